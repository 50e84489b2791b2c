"""Lengths, samples, threads and bad codes. qa_simd repeats this on each set."""

import threading

import numpy as np
import pytest
import reference
from gnuradio.polarfade import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from native_codes import EXACT, NOISE_VAR, binary, errors, info_sets


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(n=st.integers(2, 300), puncture=st.booleans(), systematic=st.booleans(), seed=st.integers(0))
def test_any_length_with_frozen_values(n, puncture, systematic, seed):
    rng = np.random.default_rng(seed)
    length = 1 << (n - 1).bit_length()
    first = (length - n) * puncture
    sent = np.arange(first, first + n)
    info_set = sent[rng.random(n) < 0.5]
    frozen = np.setdiff1d(np.arange(length), info_set)
    values = rng.integers(0, 2, len(frozen)) * (frozen <= sent[-1])
    code = binary(n, info_set, punctured=first, systematic=systematic, frozen_values=values)
    bits = rng.integers(0, 2, (2, code.k), dtype=np.uint8)
    x = code.encode(bits)

    # What is sent fixes u from the first sent position on.
    codeword = np.zeros((2, length), dtype=int)
    codeword[:, sent] = x < 0
    u = codeword @ reference.generator(length) % 2
    np.testing.assert_array_equal((codeword if systematic else u)[:, info_set], bits)
    assert (u[:, frozen] == values)[:, frozen >= first].all()
    for list_size in (1, 4):
        np.testing.assert_array_equal(code.decode_llr(9 * x, list_size)[0], bits)


@pytest.mark.parametrize("csi", [True, False])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_sample_is_an_erasure(bad, csi):
    rng = np.random.default_rng(3)
    law = {} if csi else {"law_gains": [0.5, 1.3], "law_weights": [0.5, 0.5]}
    code = binary(256, np.sort(reference.erasure_ranking(256)[:100]), **law)
    bits = rng.integers(0, 2, (20, code.k), dtype=np.uint8)
    y, h = code.encode(bits), np.ones((20, 256))
    y[3, ::11] = h[4, ::11] = y[5] = bad
    decoded, _ = code.decode(y, h, 0.1)
    assert np.flatnonzero((decoded != bits).any(axis=1)).tolist() == [5]


@pytest.mark.parametrize("n", [8, 128, 2048])
def test_wild_llrs_in_one_frame_change_no_other(n):
    rng = np.random.default_rng(n)
    for info_set in info_sets(n, rng):
        code = binary(n, info_set)
        wild = rng.normal(0, 3, (20, n)).astype(np.float32)
        tame = wild.copy()
        wild[3, ::5], wild[7, -1], wild[19, ::2] = np.nan, -np.inf, 3e38
        tame[3, ::5], tame[7, -1], tame[19, ::2] = 0, -1e30, 1e30
        np.testing.assert_array_equal(code.decode_llr(wild)[0], code.decode_llr(tame)[0])


@pytest.mark.parametrize("snr_db", [-30, 0, 5, 40, 200])
def test_law_only_llr_is_the_mixture(snr_db):
    """Bit 3 of four sums all LLRs, which shows their ratios. Bit 1 shows their scale."""
    gains, sigma = np.geomspace(1e-3, 4, 300), 10 ** (-snr_db / 20)
    weights = gains**2 * np.exp(-(gains**2))
    small, grid = np.geomspace(0.3, 3, 20) * sigma, np.linspace(0, 9.5, 400) * sigma
    llr, on_grid = (reference.law_llr(y, gains, weights, sigma**2) for y in (small, grid))
    for bit, last, balance in (3, small, 3 * llr), (1, small * 1e6, reference.exact(llr, llr)):
        code = binary(4, [bit], law_gains=gains, law_weights=weights, noise_var=1)
        for share in (0.99, 1.01):
            y = np.stack([small, -np.interp(share * balance, on_grid, grid), small, last], axis=1)
            assert (code.decode(y, None, sigma**2, rule=EXACT)[0] == (share > 1)).all()


def test_law_only_decoding_is_exact_sc_on_the_mixture():
    n, rng = 256, np.random.default_rng(2)
    gains = np.geomspace(1e-3, 4, 300)
    weights = gains**2 * np.exp(-(gains**2))
    info_set = np.sort(reference.erasure_ranking(n)[:140])
    code = binary(n, info_set, law_gains=gains, law_weights=weights, noise_var=NOISE_VAR)
    bits = rng.integers(0, 2, (60, code.k), dtype=np.uint8)
    y, _ = reference.rayleigh(code.encode(bits), NOISE_VAR, rng)
    llr = reference.law_llr(y, gains, weights, NOISE_VAR)
    u, _ = reference.sc_decode(llr, reference.mask_of(n, info_set), reference.exact)
    assert errors(u[:, info_set], bits) > 10
    assert errors(code.decode(y, None, NOISE_VAR, rule=EXACT)[0], u[:, info_set]) <= 1


def test_python_runs_while_a_kernel_does():
    """A kernel that kept the GIL would never see its input change half way."""
    code = binary(1024, np.arange(1, 1024))
    llr = np.ones((3000, 1024), dtype=np.float32)
    done = threading.Event()

    def keep_flipping():
        while not done.is_set():
            llr[:, -2:] *= -1

    flipper = threading.Thread(target=keep_flipping)
    flipper.start()
    try:
        outcomes = (code.decode_llr(llr, rule=EXACT)[0][:, -1] for _ in range(200))
        # One pass of the flipper leaves at most one edge.
        assert any(np.count_nonzero(np.diff(last_bits)) > 2 for last_bits in outcomes)
    finally:
        done.set()
        flipper.join()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 1}, "n is 1"),
        ({"n": 2**22 + 1}, "from 2 to 4194304"),
        ({"info_sets": [[8]]}, "info_set holds 8"),
        ({"info_sets": [[3, 3]]}, "must rise"),
        ({"info_sets": []}, "levels is 0"),
        ({"crc": "16"}, "only 2 information bits"),
        ({"crc": "17"}, "must be one of 8, 16"),
        ({"list_size": 257}, "list_size is 257"),
        ({"n": 2**22, "list_size": 16}, "from 1 to 8"),
        ({"frozen_values": [1]}, "6 frozen bits"),
        ({"punctured": 1}, "at most 0"),
        ({"law_gains": [1], "law_weights": [np.nan]}, "law_weights"),
        ({"scheme": "shaped"}, "sigma_s is 0"),
        ({"scheme": "lattice", "n": 13, "info_sets": [[0]], "paired": True}, "even"),
    ],
)
def test_a_bad_code_names_its_fault(options, cause):
    with pytest.raises(ValueError, match=cause):
        _native.Code(**{"scheme": "binary", "n": 8, "info_sets": [[6, 7]], **options})
