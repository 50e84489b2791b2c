"""Slow, plain versions of the codec's mathematics, which share no code with it."""

import numpy as np
from scipy.special import logsumexp


def generator(n):
    matrix = np.ones((1, 1), dtype=np.int64)
    while len(matrix) < n:
        matrix = np.kron([[1, 0], [1, 1]], matrix)
    return matrix


def erasure_ranking(n, erasure=0.4):
    """Positions of u from the most reliable down, on an erasure channel."""
    z = np.array([erasure])
    while len(z) < n:
        z = np.stack([2 * z - z * z, z * z], axis=-1).ravel()
    return np.argsort(z, kind="stable")


def mask_of(n, indices):
    return np.isin(np.arange(n), indices)


def min_sum(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def exact(a, b):
    product = np.tanh(a / 2) * np.tanh(b / 2)
    small = 2 * np.arctanh(np.clip(product, -0.5, 0.5))
    return np.where(abs(product) < 0.5, small, np.logaddexp(0, a + b) - np.logaddexp(a, b))


def sc_corrected(a, b):
    larger = np.maximum(abs(a), abs(b))
    return min_sum(a, b) * (1 - (0.968 * np.maximum(0, 1 - larger / 5)) ** 2)


def int8_corrected(a, b):
    """In quarter units."""
    cap = np.maximum(1, (abs(a) + abs(b) + 1) // 2 - 3)
    return np.clip(min_sum(a, b), -cap, cap)


STEP = np.float32(2.8) / 512


def int16_steps(llr):
    return np.sign(llr) * np.clip(np.rint(abs(llr) * float(1 / STEP)), 1, 32767)


def int16_corrected(a, b):
    """In steps: the gap between the two parabolas of list_corrected, rounded down."""
    low, room = np.minimum(abs(a), abs(b)), np.maximum(0, 511 - abs(abs(a) - abs(b)))
    width = np.minimum(low, room // 2)
    return np.sign(a * b) * (low - width * (room - width) // 512)


def pruned_sc(llr, free, correction=min_sum, low=-np.inf, high=np.inf):
    """The codeword of SC as docs/decoders.md gives it, with every LLR held from low to high.

    A free subtree follows its signs, which is SC's choice too unless an LLR is zero.
    """
    llr = np.clip(llr, low, high)
    if free.all() or not free.any():
        return (llr < 0) & free
    half = len(free) // 2
    a, b = llr[:, :half], llr[:, half:]
    rule = correction if len(free) > 64 else min_sum
    left = pruned_sc(rule(a, b), free[:half], correction, low, high)
    right = pruned_sc(np.where(left, b - a, b + a), free[half:], correction, low, high)
    return np.hstack([left ^ right, right])


def doubt(llr):
    return np.maximum(0, 2.8 - abs(llr)) ** 2 / 11.2


def list_corrected(a, b):
    near, far = abs(a - b), abs(a + b)
    spared = 0.003 * (np.minimum(far, 2.8) - np.minimum(near, 2.8))
    return min_sum(a, b) + doubt(far) - doubt(near) + spared


def corrected_list(llr, metrics, free, list_size, in_steps=False):
    """One frame under the lists' corrected rule. llr is (paths, n). Returns x, metrics, origins."""
    if in_steps and (len(free) == 32 or free.all() or not free.any()):
        llr, in_steps = llr * STEP, False
    paths, doubtful = np.arange(len(llr)), metrics + doubt(llr).sum(axis=1)
    if not free.any():
        return llr == np.inf, doubtful + np.maximum(0, -llr).sum(axis=1), paths
    defiant = doubtful + abs(llr).min(axis=1)
    if free.all() and len(llr) == list_size and defiant.min() >= doubtful.max():
        return llr < 0, doubtful, paths
    if len(free) == 1:
        metrics = np.hstack([doubtful, defiant])
        kept = np.argsort(metrics, kind="stable")[:list_size]
        return np.vstack([llr < 0, llr >= 0])[kept], metrics[kept], kept % len(llr)
    (a, b), (free_left, free_right) = np.hsplit(llr, 2), np.split(free, 2)
    llr = int16_corrected(a, b) if in_steps else list_corrected(a, b)
    left, metrics, first = corrected_list(llr, metrics, free_left, list_size, in_steps)
    llr = b[first] + np.where(left, -a[first], a[first])
    llr = np.clip(llr, -32768, 32767) if in_steps else llr
    right, metrics, second = corrected_list(llr, metrics, free_right, list_size, in_steps)
    return np.hstack([left[second] ^ right, right]), metrics, first[second]


def sc_decode(llr, free, rule):
    """Bit by bit, with zero frozen bits. llr is (frames, n). Returns u and x."""
    if not free.any():
        return (np.zeros(llr.shape, dtype=np.uint8),) * 2
    if len(free) == 1:
        return ((llr < 0).astype(np.uint8),) * 2
    half = len(free) // 2
    a, b = llr[:, :half], llr[:, half:]
    u_left, x_left = sc_decode(rule(a, b), free[:half], rule)
    u_right, x_right = sc_decode(np.where(x_left, b - a, b + a), free[half:], rule)
    return np.hstack([u_left, u_right]), np.hstack([x_left ^ x_right, x_right])


def list_decode(llr, metrics, free, list_size, rule):
    """Bit by bit, copying every path. llr is (frames, paths, n).

    Returns u, x, the metrics, and the path that each one came from.
    """
    frames = np.arange(len(llr))[:, None]
    if len(free) == 1:
        paths = llr.shape[1]
        against = np.hstack([-llr[..., 0], llr[..., 0]] if free[0] else [-llr[..., 0]])
        costs = np.logaddexp(0, against) if rule is exact else np.maximum(0, against)
        metrics = np.tile(metrics, 1 + int(free[0])) + costs
        kept = np.argsort(metrics, axis=1, kind="stable")[:, :list_size]
        bits = (kept // paths).astype(np.uint8)[..., None]
        return bits, bits, metrics[frames, kept], kept % paths
    half = len(free) // 2
    a, b = llr[..., :half], llr[..., half:]
    u_left, x_left, metrics, first = list_decode(rule(a, b), metrics, free[:half], list_size, rule)
    a, b = a[frames, first], b[frames, first]
    u_right, x_right, metrics, second = list_decode(
        np.where(x_left, b - a, b + a), metrics, free[half:], list_size, rule
    )
    u = np.concatenate([u_left[frames, second], u_right], axis=-1)
    x = np.concatenate([x_left[frames, second] ^ x_right, x_right], axis=-1)
    return u, x, metrics, first[frames, second]


def best_path(messages, metrics, passes=True):
    """The message of the best path that passes, or of the best of all."""
    best = np.argmin(metrics + 1e9 * ~np.asarray(passes), axis=1)
    return messages[np.arange(len(messages)), best]


def crc(bits, width, polynomial, initial=0, final_xor=0):
    """Long division along the last axis. Returns the check bits, the highest first."""
    register = np.full(bits.shape[:-1], initial, dtype=np.int64)
    for bit in np.moveaxis(bits, -1, 0):
        feedback = (register >> (width - 1) & 1) ^ bit
        register = (register << 1 ^ feedback * polynomial) & (2**width - 1)
    return ((register ^ final_xor)[..., None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def level_llr(y, h, noise_var, step, below, level, sigma_s=np.inf):
    """The LLR of one bit of an integer, given the value of those below it, by summing points."""
    variance = 1 / ((h * step) ** 2 / noise_var + sigma_s**-2.0)
    mean = variance * y * h * step / noise_var
    nearest = 2 * np.round((mean - below) / 2 ** (level + 1))
    count = nearest[..., None] + np.arange(-40, 42)
    points = below[..., None] + count * 2**level
    log_weights = -((y[..., None] - (h * step)[..., None] * points) ** 2) / (2 * noise_var)
    log_weights -= points**2 / (2 * sigma_s**2)
    return logsumexp(log_weights[..., ::2], axis=-1) - logsumexp(log_weights[..., 1::2], axis=-1)


def law_llr(y, gains, weights, noise_var):
    """The LLR of BPSK, when only the gain's law is known."""
    prior = np.log(weights) - (gains**2 - gains.min() ** 2) / (2 * noise_var)
    lean = y[..., None] * gains / noise_var
    return logsumexp(prior + lean, axis=-1) - logsumexp(prior - lean, axis=-1)


def splitmix(seed, indices):
    """These outputs of SplitMix64. NumPy's unsigned arithmetic wraps as it should."""
    wide = np.uint64
    z = wide(seed) + (indices.astype(wide) + wide(1)) * wide(0x9E3779B97F4A7C15)
    z = (z ^ z >> wide(30)) * wide(0xBF58476D1CE4E5B9)
    z = (z ^ z >> wide(27)) * wide(0x94D049BB133111EB)
    return z ^ z >> wide(31)


def splitmix_bits(seed, stream, count):
    """The shared random bits of a shaped lattice, as the code file's page gives them."""
    words = splitmix(seed, (stream << 32) + np.arange((count + 63) // 64))
    bits = np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little")
    return bits[:count]


def rayleigh(x, noise_var, rng):
    h = rng.rayleigh(0.5**0.5, x.shape)
    return h * x + rng.normal(0, noise_var**0.5, x.shape), h
