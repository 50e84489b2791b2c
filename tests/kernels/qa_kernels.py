"""The binary encoder and decoders against plain references. qa_simd repeats this on each set."""

import numpy as np
import pytest
import reference
from gnuradio.polarfade import _native
from gnuradio.polarfade.codes.arguments import RULES
from native_codes import (
    CORRECTED,
    EXACT,
    MIN_SUM,
    NOISE_VAR,
    binary,
    errors,
    info_sets,
    noisy_frames,
)

LENGTHS = [2**m for m in range(1, 12)]


@pytest.mark.parametrize("n", LENGTHS[:-1])
def test_encoder_is_the_matrix_product(n):
    rng = np.random.default_rng(n)
    for info_set in info_sets(n, rng):
        bits = rng.integers(0, 2, (3, len(info_set)), dtype=np.uint8)
        expected = 1 - 2 * (bits @ reference.generator(n)[info_set] % 2)
        np.testing.assert_array_equal(binary(n, info_set).encode(bits), expected)


@pytest.mark.parametrize("n", LENGTHS)
def test_sc_is_plain_min_sum_to_the_bit(n):
    rng = np.random.default_rng(n)
    for info_set in info_sets(n, rng):
        # Multiples of 1/8 add up exactly, and these are too varied to tie.
        llr = np.round(rng.normal(0, 2**14, (19, n)) * 8) / 8
        u, _ = reference.sc_decode(llr, reference.mask_of(n, info_set), reference.min_sum)
        decoded, _ = binary(n, info_set).decode_llr(llr)
        assert errors(decoded, u[:, info_set]) <= (n > 256)


@pytest.mark.parametrize("n", LENGTHS)
def test_exact_sc_follows_the_true_rule(n):
    rng = np.random.default_rng(n)
    info_set = np.sort(reference.erasure_ranking(n)[: (5 * n + 7) // 8])
    code = binary(n, info_set)
    _, llr = noisy_frames(code, 51, rng)
    u, _ = reference.sc_decode(llr.astype(float), reference.mask_of(n, info_set), reference.exact)
    assert errors(code.decode_llr(llr, rule=EXACT)[0], u[:, info_set]) <= (n > 256)


def crowded_frames(n, frames):
    """A code past its capacity. A lost frame's bits hang on every detail of the rule."""
    info_set = np.sort(reference.erasure_ranking(n)[: 3 * n // 4])
    code = binary(n, info_set, noise_var=NOISE_VAR)
    _, llr = noisy_frames(code, frames, np.random.default_rng(n))
    return code, llr, reference.mask_of(n, info_set)


@pytest.mark.parametrize(
    ("n", "rule", "scale"),
    [(128, CORRECTED, 1), (512, CORRECTED, 1), (4096, RULES[None], 0.02), (4096, RULES[None], 20)],
)
def test_corrected_sc_is_its_formula_to_the_bit(n, rule, scale):
    """Long frames stay in floats only if their scale is too small or too large for 16 bits."""
    code, llr, free = crowded_frames(n, 19)
    llr *= scale
    decoded = code.encode(code.decode_llr(llr, rule=rule)[0]) < 0
    expected = reference.pruned_sc(llr.astype(float), free, reference.sc_corrected)
    assert (
        errors(decoded, expected) <= (n > 256) < errors(decoded, reference.pruned_sc(llr, free)) - 1
    )


def with_extremes(llr):
    """Some LLRs saturate at each end, some are far below a step, and some are erasures."""
    llr = llr.copy()
    llr[:, 3::17] *= 1e3
    llr[:, 5::19] *= 1e-20
    llr[:, 7::23] = 0
    return llr


@pytest.mark.parametrize(("n", "frames"), [(1024, 1), (1024, 19), (16384, 3), (2**18, 1)])
def test_long_corrected_sc_is_its_16_bit_formula_to_the_bit(n, frames):
    code, llr, free = crowded_frames(n, frames)
    llr = with_extremes(llr)
    steps = reference.int16_steps(llr.astype(float))
    # Away from the edges between steps, every instruction set rounds alike.
    llr = np.where((abs(steps) == 1) | (abs(steps) == 32767), llr, steps * reference.STEP)
    expected = reference.pruned_sc(steps, free, reference.int16_corrected, -32768, 32767)
    np.testing.assert_array_equal(
        code.encode(code.decode_llr(llr, rule=CORRECTED)[0]) < 0, expected
    )


def test_the_16_bit_formula_is_close_to_the_true_rule():
    a, b = np.random.default_rng(0).normal(0, [[0.3], [3], [30]], (2, 3, 10000))
    steps = reference.int16_corrected(reference.int16_steps(a), reference.int16_steps(b))
    assert abs(steps * reference.STEP - reference.exact(a, b)).max() < 0.1


@pytest.mark.parametrize(
    ("n", "rule"), [(128, None), (2048, None), (256, "corrected"), (4096, None), (4096, "min-sum")]
)
def test_int8_sc_is_its_formula_to_the_bit(n, rule):
    code, llr, free = crowded_frames(n, 35)
    halves = np.clip(np.rint(llr * np.geomspace(1, 40, 35)[:, None]), -128, 127).astype(int)
    if rule == "corrected" or (rule is None and n > 2048):
        expected = reference.pruned_sc(2 * halves, free, reference.int8_corrected, -128, 127)
    else:
        expected = reference.pruned_sc(halves, free, reference.min_sum, -128, 127)
    decoded, _ = code.decode_llr(halves.astype(np.int8), rule=RULES[rule])
    np.testing.assert_array_equal(code.encode(decoded) < 0, expected)


@pytest.mark.parametrize("list_size", [3, 8, 32, 64])
def test_the_default_list_is_its_formula_to_the_bit(list_size):
    code, llr, free = crowded_frames(256, 6)
    lists = (reference.corrected_list(row[None], 0, free, list_size) for row in llr.astype(float))
    expected = np.array([x[metrics.argmin()] for x, metrics, _ in lists])
    assert errors(code.encode(code.decode_llr(llr, list_size)[0]) < 0, expected) == 0


@pytest.mark.parametrize("list_size", [3, 8, 16, 32, 64])
def test_a_long_list_is_its_16_bit_formula_to_the_bit(list_size):
    code, llr, free = crowded_frames(1024, 4)
    steps = reference.int16_steps(with_extremes(llr).astype(float))
    llr = steps * reference.STEP
    in_steps = _native.simd_target() != "scalar"  # which has no lanes to split
    rows = steps if in_steps else llr
    lists = (reference.corrected_list(row[None], 0, free, list_size, in_steps) for row in rows)
    expected = np.array([x[metrics.argmin()] for x, metrics, _ in lists])
    # Whole steps make ties, which may fall either way in one frame.
    assert errors(code.encode(code.decode_llr(llr, list_size)[0]) < 0, expected) <= 1


@pytest.mark.parametrize("n", [4096, 32768])
def test_frames_of_mixed_scales_decode_alike_alone_and_in_a_batch(n):
    code, llr, _ = crowded_frames(n, 23)
    llr *= np.random.default_rng(n).choice(np.float32([1e-3, 1, 1, 1, 1e3]), (23, 1))
    alone = [code.decode_llr(row[None])[0][0] for row in llr]
    np.testing.assert_array_equal(code.decode_llr(llr)[0], alone)


@pytest.mark.parametrize("n", [*LENGTHS, 4096, 16384, 32768])
@pytest.mark.parametrize("dtype", [np.float32, np.int8])
def test_a_frame_decodes_alike_alone_and_in_a_batch(n, dtype):
    rng = np.random.default_rng(n)
    llr = rng.integers(-9, 10, (77, n)).astype(dtype)  # full of ties
    for info_set in info_sets(n, rng):
        code = binary(n, info_set)
        together, _ = code.decode_llr(llr)
        for frames in ([0], [63], [76], [5, 9], [1, 2, 70], range(10, 17)):
            np.testing.assert_array_equal(code.decode_llr(llr[frames])[0], together[frames])


def clean_frames(x):
    """Codewords at every scale, one scale a frame, in each type."""
    scales = np.array([1e-300, 1e-44, 1e-30, 1e-15, 1e-7, 1e-3, 0.1, 1, 20, 3e38, 1e300, np.inf])
    fades = np.random.default_rng(0).uniform(0.1, 1, x.shape)
    yield x * scales[:, None]
    yield x * scales[:, None] * fades
    yield (x * np.array([1, 1, 2, 2, 3, 4, 5, 7, 12, 64, 127, 127])[:, None]).astype(np.int8)
    yield np.where(x > 0, np.ceil(127 * fades**9), -np.ceil(128 * fades**9)).astype(np.int8)


@pytest.mark.parametrize("n", [2, 16, 100, 128, 1024, 3000, 4096])
@pytest.mark.parametrize("rule", [MIN_SUM, CORRECTED, EXACT], ids=str)
def test_noiseless_frames_survive_any_scale(n, rule):
    rng = np.random.default_rng(n)
    punctured = -n % 2 ** (n - 1).bit_length()
    list_sizes = [1, 2, 8, 32][: 4 if n <= 128 else 3 if n <= 1024 else 1]
    for info_set in list(info_sets(n + punctured, rng))[
        1 if n <= 1024 else 2 : 5 if n < 4096 else 3
    ]:
        code = binary(n, info_set[info_set >= punctured], punctured=punctured)
        bits = rng.integers(0, 2, (12, code.k), dtype=np.uint8)
        for llr in clean_frames(code.encode(bits)):
            np.testing.assert_array_equal(code.decode_llr(llr[1:2], 1, rule)[0], bits[1:2])
            for list_size in list_sizes:
                np.testing.assert_array_equal(code.decode_llr(llr, list_size, rule)[0], bits)


@pytest.mark.parametrize("list_size", [1, 8, 32])
def test_noiseless_frames_survive_16_bits_with_extremes_among_them(list_size):
    n, rng = 4096, np.random.default_rng(list_size)
    for info_set in info_sets(n, rng):
        code = binary(n, info_set, noise_var=NOISE_VAR)
        bits = rng.integers(0, 2, (5, code.k), dtype=np.uint8)
        sizes = rng.choice([1e-44, 1e-9, 0.3, 1, 3, 9, 30, 1e3, np.inf], (5, n))
        np.testing.assert_array_equal(
            code.decode_llr(code.encode(bits) * sizes, list_size)[0], bits
        )


def test_faint_llrs_outlast_the_longest_chain_of_check_nodes():
    """Were they rounded to zero, the punctured bit could not be told from them."""
    n = 2**17 - 1
    code = binary(n, np.arange(1, n + 1), punctured=1)
    bits = np.random.default_rng(0).integers(0, 2, (3, n), dtype=np.uint8)
    llr = code.encode(bits) * np.float32([[1e-37], [1e-15], [1e-3]])
    np.testing.assert_array_equal(code.decode_llr(llr)[0], bits)


@pytest.mark.parametrize(("n", "k"), [(128, 56), (1024, 540), (4096, 2260)])
def test_fast_rules_lose_little_against_the_exact_one(n, k):
    rng = np.random.default_rng(n)
    code = binary(n, np.sort(reference.erasure_ranking(n)[:k]))
    bits, llr = noisy_frames(code, 1500, rng)
    halves = np.clip(np.round(2 * llr), -127, 127).astype(np.int8)
    exact_errors = errors(code.decode_llr(llr, rule=EXACT)[0], bits)
    assert exact_errors > 15
    # The margin is 30%, and 10 frames for chance.
    assert errors(code.decode_llr(llr)[0], bits) <= 1.3 * exact_errors + 10
    assert errors(code.decode_llr(halves)[0], bits) <= 1.4 * exact_errors + 10


@pytest.mark.parametrize("n", [2, 4, 8, 16, 32, 64, 128, 256])
@pytest.mark.parametrize("list_size", [2, 5, 8, 16, 24, 32, 64, 256])
def test_list_is_the_naive_list(n, list_size):
    rng = np.random.default_rng([n, list_size])
    for info_set in info_sets(n, rng):
        code = binary(n, info_set)
        _, llr = noisy_frames(code, 8, rng, noise_var=1.0)
        free = reference.mask_of(n, info_set)
        u, _, metrics, _ = reference.list_decode(
            llr[:, None].astype(float), np.zeros((8, 1)), free, list_size, reference.min_sum
        )
        expected = reference.best_path(u[..., info_set], metrics)
        # Rounding may swap two paths at the end of the list, in one frame.
        assert errors(code.decode_llr(llr, list_size)[0], expected) <= (n > 64)


@pytest.mark.parametrize("exact", [False, True])
def test_crc_picks_from_the_list_as_a_naive_decoder_does(exact):
    n, frames, rng = 256, 150, np.random.default_rng(7)
    info_set = np.sort(reference.erasure_ranking(n)[:164])
    code = binary(n, info_set, crc="16", list_size=32)
    bits, llr = noisy_frames(code, frames, rng)
    rule = reference.exact if exact else reference.min_sum
    u, _, metrics, _ = reference.list_decode(
        llr[:, None].astype(float), np.zeros((frames, 1)), reference.mask_of(n, info_set), 32, rule
    )
    messages, checks = u[..., info_set[:-16]], u[..., info_set[-16:]]
    passes = (reference.crc(messages, 16, 0x1021, 0xFFFF) == checks).all(axis=-1)
    decoded, crc_ok = code.decode_llr(llr, rule=EXACT if exact else MIN_SUM)
    assert 0 < errors(decoded, bits) < errors(code.decode_llr(llr, 1)[0], bits) / 3
    assert errors(decoded, reference.best_path(messages, metrics, passes)) <= 1
    np.testing.assert_array_equal(crc_ok, (decoded == bits).all(axis=1))
