"""The fading channel, the equalizer and the interleavers."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import polarfade as pf
from scipy import stats
from streams import (
    random_bits,
    run,
    side_values,
    source,
    tag,
    tags_of,
    vector_tags,
    wait_until,
)

RAYLEIGH = pf.Channel("rayleigh", 5)


def bpsk(count):
    return 1 - 2 * random_bits(count).astype(np.float32)


@pytest.mark.parametrize("max_items", [13, 10**7])
@pytest.mark.parametrize(
    "channel",
    [
        RAYLEIGH,
        pf.Channel("awgn", -3),
        pf.Channel("rice:2", 10, coherence=7),
        pf.Channel([0.1, 1, 3], 0, coherence=1000),
    ],
    ids=str,
)
def test_block_gives_what_transmit_gives(channel, max_items):
    x = bpsk(20_000)
    chain = source(x, [tag(9000, "mine", 1)]), pf.fading_channel(channel, seed=4)
    sink = run(*chain, max_items=max_items)
    y, h = channel.transmit(x, seed=4)
    np.testing.assert_array_equal(sink.data(), y)
    np.testing.assert_array_equal(side_values(sink, "csi"), h)
    assert tags_of(sink, "noise_var") == [(0, pytest.approx(channel.noise_var))]
    assert tags_of(sink, "mine") == [(9000, 1)]
    assert max_items < 100 or len(tags_of(sink, "csi")) < 20


def test_without_csi_there_are_no_gains():
    sink = run(source(bpsk(100)), pf.fading_channel(RAYLEIGH.replace(csi=False)))
    assert [str(t.key) for t in sink.tags()] == ["noise_var"]


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("fading", ["awgn", "rayleigh"])
def test_uncoded_bpsk_meets_the_closed_form(fading, dtype):
    """Within 4 deviations; a 0.1 dB slip would be at least 5."""
    x, snr = bpsk(1 << 20), 10**0.5
    channel = pf.fading_channel(pf.Channel(fading, 5), dtype=dtype)
    chain = [source(x), channel]
    if dtype is complex:
        chain = [source(x.view(np.complex64)), channel, pf.equalizer()]
    measured = np.mean(np.sign(run(*chain).data()) != x)
    expected = stats.norm.sf(snr**0.5) if fading == "awgn" else (1 - (snr / (snr + 2)) ** 0.5) / 2
    assert abs(measured - expected) < 4 * (expected / len(x)) ** 0.5


def test_complex_gains_and_noise_are_circular():
    x = np.exp(2j * np.pi * np.random.default_rng(0).random(60_000))
    sink = run(source(x), pf.fading_channel(RAYLEIGH.replace(coherence=3), dtype=complex))
    h = side_values(sink, "csi")
    z = (sink.data() - h * x) / RAYLEIGH.noise_var**0.5
    np.testing.assert_array_equal(h, np.repeat(h[::3], 3))
    h = h[::3] * 2**0.5
    for values in (h, z):
        assert stats.kstest(values.real, "norm").pvalue > 1e-3
        assert stats.kstest(values.imag, "norm").pvalue > 1e-3
        assert stats.kstest(np.angle(values), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3
        assert abs(np.mean(values[1:] * values[:-1].conj())) < 8 / len(values) ** 0.5


@pytest.mark.parametrize("by_message", [False, True])
def test_snr_changes_while_running(by_message):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    channel = pf.fading_channel(pf.Channel("awgn", 0))
    flowgraph.connect(blocks.null_source(4), blocks.throttle(4, 2e5), channel, sink)
    flowgraph.start()
    wait_until(lambda: channel.nitems_written(0) > 10_000)
    if by_message:
        for message in (pmt.intern("loud"), pmt.from_double(1e9), pmt.to_pmt(20.0)):
            channel._post(pmt.intern("snr_db"), pmt.cons(pmt.intern("snr"), message))
    else:
        channel.set_snr_db(20)
    wait_until(lambda: channel.snr_db() == 20)
    changed = channel.nitems_written(0)
    wait_until(lambda: sink.nitems_read(0) > changed + 40_000)
    flowgraph.stop()
    flowgraph.wait()
    (_, before), (offset, after) = tags_of(sink, "noise_var")
    assert (before, after) == (1, pytest.approx(0.01))
    unit_noise, _ = pf.Channel("awgn", 0).transmit(np.zeros(len(sink.data()), np.float32))
    unit_noise[offset:] *= 0.1
    np.testing.assert_allclose(sink.data(), unit_noise, rtol=1e-6)


@pytest.mark.parametrize("max_items", [3, 10**7])
@pytest.mark.parametrize("port", [False, True])
def test_equalizer_leaves_two_real_channels(port, max_items):
    rng = np.random.default_rng(0)
    x, h = rng.normal(size=(2, 10_000)).astype(np.float32).view(np.complex64)
    h[:3] = 0, 1e-30j, -1e30
    variances = rng.random(len(x), np.float32)
    tags = [tag(7, "mine", 1), *vector_tags("noise_var", variances, [900])]
    tags += [] if port else vector_tags("csi", h, [1, 777])
    gains = source(h) if port else None
    sink = run(source(h * x, tags), pf.equalizer(), gains=gains, max_items=max_items)
    magnitudes = np.repeat(np.abs(h), 2)
    np.testing.assert_allclose(side_values(sink, "csi"), magnitudes, rtol=1e-6)
    assert np.all(np.abs(sink.data() - magnitudes * x.view(np.float32)) <= 1e-5 * magnitudes)
    np.testing.assert_array_equal(side_values(sink, "noise_var"), np.repeat(variances, 2))
    assert tags_of(sink, "mine") == [(14, 1)]


def test_equalizer_says_when_it_has_no_gains(capfd):
    sink = run(source([1j, 2j], [tag(1, "csi", 2j)]), pf.equalizer())
    assert sink.data() == [0, 1, 2, 0]
    np.testing.assert_array_equal(side_values(sink, "csi"), [np.nan, np.nan, 2, 2])
    assert "without a gain" in "".join(capfd.readouterr())


def specified_order(length, seed, group, depth):
    """The permutation, written from docs/waveform.md."""
    shuffled, state = list(range(length // group // depth)), seed
    for i in reversed(range(1, len(shuffled))):
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        j = (z ^ z >> 31) % (i + 1)
        shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
    return np.arange(length).reshape(depth, -1, group)[:, shuffled].transpose(1, 0, 2).ravel()


@pytest.mark.parametrize("max_items", [5, 10**7])
@pytest.mark.parametrize(
    "settings", [(1, 0, 1, 1), (10, 0, 1, 1), (60, 2**64 - 1, 2, 3), (10_000, 7, 1, 100)]
)
def test_interleavers_move_gains_and_variances_with_their_samples(settings, max_items):
    length = settings[0]
    x = np.arange(3 * length, dtype=np.float32)
    order = (specified_order(*settings) + x[::length, None].astype(int)).ravel()
    variances = np.where(x < length + length // 2, 2, 3)
    tags = [tag(0, "noise_var", 2.0), tag(length + length // 2, "noise_var", 3), tag(2, "mine", 1)]
    tags += vector_tags("csi", x + 0.5, [7, 1, 3000])

    sink = run(source(x, tags), pf.interleaver(*settings), max_items=max_items)
    np.testing.assert_array_equal(sink.data(), x[order])
    np.testing.assert_array_equal(side_values(sink, "csi"), x[order] + 0.5)
    np.testing.assert_array_equal(side_values(sink, "noise_var"), variances[order])
    assert tags_of(sink, "mine") == [(2, 1)]

    sink = run(source(x[order]), pf.deinterleaver(*settings), gains=source(x[order] + 0.5))
    np.testing.assert_array_equal(sink.data(), x)
    np.testing.assert_array_equal(side_values(sink, "csi"), x + 0.5)


@pytest.mark.parametrize("max_items", [1000, 10**7])
@pytest.mark.parametrize("length", [65_537, 2**17, 100_000])
def test_a_long_interleaver_keeps_its_order_through_cuts_and_changes(length, max_items, capfd):
    """These go by tiles. The second frame is cut short, and the variance first changes in it."""
    order, cut, change = specified_order(length, 0, 1, 1), length + 40_000, length + 20_000
    x = np.arange(cut + length, dtype=np.float32)
    tags = [tag(start, "sync", 0) for start in (0, length, cut)]
    tags += [tag(0, "noise_var", 2), tag(change, "noise_var", 3)]
    tags += vector_tags("csi", x + 0.5, [7, 30_000])
    block = pf.deinterleaver(length, sync_tag="sync")
    sink = run(source(x, tags), block, max_items=max_items)

    def in_sent_order(values):
        return np.reshape(values, (3, length))[:, order].ravel()

    expected = np.insert(x, cut, np.full(2 * length - cut, np.nan))
    came = ~np.isnan(expected)
    np.testing.assert_array_equal(in_sent_order(sink.data()), expected)
    np.testing.assert_array_equal(in_sent_order(side_values(sink, "csi"))[came], x + 0.5)
    variances = in_sent_order(side_values(sink, "noise_var"))[came]
    np.testing.assert_array_equal(variances, np.where(x < change, 2, 3))
    assert "remainder" not in "".join(capfd.readouterr())


def test_the_permutation_never_changes():
    assert run(source(np.arange(8.0)), pf.interleaver(8)).data() == [2, 5, 0, 3, 4, 6, 1, 7]


def test_a_fade_of_depth_samples_touches_each_frame_once():
    frames = np.array(run(source(np.arange(640) // 64 * 1.0), pf.interleaver(640, depth=10)).data())
    assert all(len(set(frames[start : start + 10])) == 10 for start in range(631))


def test_a_short_vector_overrides_only_its_own_items():
    ones = np.ones(8, np.float32)
    tags = [
        tag(0, "csi", ones),
        tag(2, "csi", 2 * ones[:2]),
        tag(6, "csi", 3),
        tag(8, "csi", ones[:1]),
    ]
    sink = run(source(np.zeros(10), tags), pf.interleaver(1))
    np.testing.assert_array_equal(side_values(sink, "csi"), [1, 1, 2, 2, 1, 1, 3, 3, 1, np.nan])
