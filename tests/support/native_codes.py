"""Binary codes in their C++ form, and frames for the tests of the kernels."""

import numpy as np
import reference
from gnuradio.polarfade import _native
from gnuradio.polarfade.codes.arguments import RULES

NOISE_VAR = 10**-0.5
MIN_SUM, CORRECTED, EXACT = (RULES[name] for name in ("min-sum", "corrected", "exact"))


def info_sets(n, rng):
    """Empty, full, as designed, and irregular."""
    yield from (np.arange(0), np.arange(n))
    yield np.sort(reference.erasure_ranking(n)[: n // 2])
    yield np.flatnonzero(rng.random(n) < 0.5)
    yield np.flatnonzero(np.repeat(rng.random(n) < 0.5, max(1, n // 8))[:n])


def binary(n, info_set, **options):
    return _native.Code("binary", n, [info_set], **options)


def noisy_frames(code, frames, rng, noise_var=NOISE_VAR):
    bits = rng.integers(0, 2, (frames, code.k), dtype=np.uint8)
    y, h = reference.rayleigh(code.encode(bits), noise_var, rng)
    return bits, (2 * y * h / noise_var).astype(np.float32)


def errors(decoded, sent):
    return (decoded != sent).any(axis=1).sum()
