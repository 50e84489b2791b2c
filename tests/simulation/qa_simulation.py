"""The simulator against closed forms, NumPy and a flowgraph, and its intervals and resuming."""

import math
import os
import pickle
import signal
import threading
import time
import types
from concurrent.futures import Future

import numpy as np
import pytest
from gnuradio import polarfade as pf
from gnuradio.polarfade import _native
from gnuradio.polarfade.curves import intervals
from gnuradio.polarfade.curves.curve import Point
from gnuradio.polarfade.simulation import sampling, workers
from gnuradio.polarfade.simulation.experiment import Chunk, Experiment
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from skips import require

RAYLEIGH = pf.Channel("rayleigh", 5)
CODE = pf.PolarCode.design(RAYLEIGH, 256, k=128)


def uncoded(n):
    return pf.PolarCode(n, np.arange(n), systematic=True)


def counts(point):
    return point.frames, point.frame_errors, point.bit_errors, point.bit_error_squares


def all_frames(code, frames, **settings):
    curve = pf.simulate(code, errors=frames, max_frames=frames, bound=False, **settings)
    return curve.points[0]


def messages(code, frames, seed):
    return _native.Simulator.message_bits(seed, frames * code.k).reshape(frames, code.k)


def counts_of(sent, decoded):
    wrong = np.count_nonzero(sent != decoded, axis=1)
    return len(wrong), np.count_nonzero(wrong), wrong.sum(), (wrong**2).sum()


def rayleigh_ber(snr_db):
    snr = 10 ** (snr_db / 10)
    return (1 - math.sqrt(snr / (2 + snr))) / 2


def nakagami_2_ber(snr_db):
    """Two-branch diversity, each branch with half the power."""
    p = rayleigh_ber(snr_db - 10 * math.log10(2))
    return p**2 * (3 - 2 * p)


@pytest.mark.parametrize("snr_db", [-5, 3, 10])
@pytest.mark.parametrize(
    ("fading", "csi", "closed_form"),
    [
        ("awgn", True, lambda snr_db: stats.norm.sf(10 ** (snr_db / 20))),
        ("rayleigh", True, rayleigh_ber),
        ("rayleigh", False, rayleigh_ber),
        ("nakagami:2", True, nakagami_2_ber),
    ],
)
def test_uncoded_bpsk_meets_the_closed_forms(fading, csi, closed_form, snr_db):
    point = all_frames(uncoded(16), 200_000, channel=pf.Channel(fading, snr_db, csi))
    ber = closed_form(snr_db)
    fer = 1 - (1 - ber) ** 16
    # Four standard deviations.
    assert point.ber == pytest.approx(ber, abs=4 * math.sqrt(ber * (1 - ber) / (16 * 200_000)))
    assert point.fer == pytest.approx(fer, abs=4 * math.sqrt(fer * (1 - fer) / 200_000))
    assert point.ebn0_db == pytest.approx(snr_db - 3.0103)


@pytest.mark.parametrize(("coherence", "blocks"), [(3, [3, 3, 2]), (8, [8]), (2**31, [8])])
def test_each_frame_starts_on_a_new_gain(coherence, blocks):
    def survives(length):
        return integrate.quad(
            lambda power: math.exp(-power) * stats.norm.cdf(math.sqrt(10 * power)) ** length, 0, 40
        )[0]

    point = all_frames(uncoded(8), 400_000, channel=pf.Channel("rayleigh", 10, True, coherence))
    # Four standard deviations.
    assert point.fer == pytest.approx(1 - math.prod(map(survives, blocks)), abs=0.0027)


CODES = {
    "binary": lambda: CODE,
    "shortened": lambda: pf.PolarCode.design(pf.Channel("rice:3", 3), 100, k=50),
    "list": lambda: pf.PolarCode.design(RAYLEIGH, 128, k=76, crc=8, list_size=8),
    "law only": lambda: pf.PolarCode.design(RAYLEIGH.replace(csi=False), 128, k=64),
    "lattice": lambda: pf.PolarLattice.design(RAYLEIGH, 64, 0.2, levels=30),
    "paired": lambda: pf.PolarLattice.design(RAYLEIGH.replace(coherence=2), 64, 0.2),
    "shaped": lambda: pf.ShapedLattice.design(pf.Channel("rayleigh", 14), 128, 0.2),
}


@pytest.mark.parametrize("name", CODES)
def test_the_loop_counts_what_numpy_counts(name):
    code = CODES[name]()
    sent = messages(code, 700, seed=3)
    received = code.channel.transmit(code.encode(sent), seed=3)
    for decoder in ({}, {"exact": True}, {"rule": "min-sum"}, {"list_size": 4}):
        expected = counts_of(sent, code.decode(*received, **decoder))
        assert 0 < expected[1] < 700
        assert counts(all_frames(code, 700, seed=3, **decoder)) == expected


@pytest.mark.parametrize("name", ["binary", "list", "law only", "shaped"])
def test_a_flowgraph_loses_the_same_frames(name):
    require("gr")
    import streams

    code = CODES[name]()
    sent = messages(code, 700, seed=4)
    sink = streams.run(
        streams.source(sent.ravel()),
        pf.encoder(code),
        pf.fading_channel(code.channel, seed=4),
        pf.decoder(code),
    )
    expected = counts_of(sent, np.reshape(sink.data(), sent.shape))
    assert expected[1] > 0
    assert counts(all_frames(code, 700, seed=4)) == expected


@pytest.mark.parametrize("designed_with_csi", [True, False])
@pytest.mark.parametrize("csi", [True, False])
def test_the_receiver_knows_the_simulated_channel_and_not_the_designs(designed_with_csi, csi):
    other = pf.Channel("lognormal:6", 5, csi)
    code = pf.PolarCode(256, CODE.info_set, channel=RAYLEIGH.replace(csi=designed_with_csi))
    matched = pf.PolarCode(256, CODE.info_set, channel=other)
    sent = messages(code, 500, seed=0)
    expected = counts_of(sent, matched.decode(*other.transmit(matched.encode(sent)), exact=True))
    assert counts(all_frames(code, 500, channel=other, exact=True)) == expected


def test_a_point_stops_at_the_very_frame_of_its_last_error():
    point = pf.simulate(CODE, errors=20).points[0]
    assert all_frames(CODE, point.frames).frame_errors == point.frame_errors == 20
    assert all_frames(CODE, point.frames - 1).frame_errors == 19


def test_counts_depend_on_the_seed_and_not_on_the_workers():
    curves = [pf.simulate(CODE, [4, 7], errors=60, workers=w, seed=5) for w in (1, 2, 7)]
    assert curves[0] == curves[1] == curves[2]
    assert pf.simulate(CODE, 7, errors=60, seed=5).points[0] == curves[0].points[1]
    assert counts(pf.simulate(CODE, 7, errors=60, seed=6).points[0]) != counts(curves[0].points[1])


class Erratic:
    """Workers that end their chunks in any order, and report any times."""

    chunk_seconds = 0.01

    def __init__(self, experiment, random):
        self.experiment, self.random, self.held = experiment, random, []

    def submit(self, chunk):
        self.held.append((Future(), chunk))
        return self.held[-1][0]

    def slots(self):
        if self.held:
            future, chunk = self.held.pop(self.random.randrange(len(self.held)))
            seconds = self.random.uniform(0, 0.002)
            future.set_result(self.experiment.run(chunk)._replace(seconds=seconds))
        return self.random.randrange(5)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.randoms(use_true_random=True), st.integers(1, 60), st.integers(1, 3000))
def test_chunks_may_end_in_any_order(random, errors, frames):
    experiment = pickle.loads(pickle.dumps(Experiment(CODE, RAYLEIGH, 1, None, False)))
    failures, wrong, _ = experiment.run(Chunk(5, 0, frames, errors))
    goal, workers = sampling.Goal(errors, frames), Erratic(experiment, random)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "_POLL_SECONDS", 0)
        *_, point = sampling.advance(Point(5, 5, CODE.k), goal, workers)
    used = failures[-1] + 1 if len(failures) == errors else frames
    assert counts(point) == (used, len(failures), wrong.sum(), (wrong**2).sum())


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(("errors", "frames"), [(1, 300), (3, 300), (10, 200), (100, 1000)])
def test_frame_intervals_cover_under_the_stopping_rule(errors, frames):
    """The exact coverage: a sum over every way that a point can end."""
    by_errors, by_frames = np.arange(errors, frames + 1), np.arange(errors)
    ends = [(errors, n) for n in by_errors] + [(x, frames) for x in by_frames]
    low, high = np.array([intervals.clopper_pearson(*end) for end in ends]).T
    coverages = []
    for rate in np.geomspace(1e-3, 0.95, 200):
        chances = np.concatenate(
            [
                stats.nbinom.pmf(by_errors - errors, errors, rate),
                stats.binom.pmf(by_frames, frames, rate),
            ]
        )
        assert chances.sum() == pytest.approx(1)
        coverages.append(chances[(low <= rate) & (rate <= high)].sum())
    assert 0.95 <= min(coverages) < 0.98


def test_intervals_cover_the_known_rates_of_real_runs():
    """Bit errors cluster here, as a frame has one gain. Of 300 runs, 274 is 95% less 3σ."""
    channel = pf.Channel("rayleigh", 15, coherence=64)
    points = [
        pf.simulate(uncoded(64), channel=channel, errors=50, seed=seed, workers=1, bound=False)
        for seed in range(300)
    ]
    ber = rayleigh_ber(15)
    fer = integrate.quad(
        lambda p: math.exp(-p) * (1 - stats.norm.cdf(math.sqrt(10**1.5 * p)) ** 64), 0, 5
    )[0]
    points = [curve.points[0] for curve in points]
    assert 274 <= sum(p.fer_low <= fer <= p.fer_high for p in points) < 300
    assert 274 <= sum(p.ber_low <= ber <= p.ber_high for p in points) < 300


def test_intervals_hold_for_the_largest_counts():
    assert intervals.clopper_pearson(100, 10**12) == pytest.approx(
        (81.364e-12, 121.627e-12), 1e-4, 0
    )
    low, high = intervals.clopper_pearson(10**12, 10**15)
    assert (1e-3 - low, high - 1e-3) == pytest.approx((1.959e-9, 1.959e-9), 1e-3, 0)


def test_no_errors_give_an_upper_limit():
    point = all_frames(CODE, 1000, snr_db=30)
    assert (point.frame_errors, point.upper_limit, point.fer_low) == (0, True, 0)
    assert point.fer == point.fer_high == point.ber == pytest.approx(1 - 0.025 ** (1 / 1000))


def test_bounds_and_capacity_limits():
    code = pf.PolarCode.design(RAYLEIGH, 1024, k=512)
    assert pf.simulate(code, max_frames=1).points[0].union_bound == pytest.approx(0.0117, 0.02)
    # Half a bit with BPSK on AWGN takes the well-known 0.187 dB.
    awgn = pf.simulate(code, 2, channel=pf.Channel("awgn"), max_frames=1)
    assert awgn.limit_snr_db == pytest.approx(0.187, abs=0.002)
    assert awgn.points[0].union_bound == pytest.approx(
        code.union_bound(pf.Channel("awgn", 2)), 1e-5
    )
    shaped, lattice = CODES["shaped"](), CODES["paired"]()
    limit = pf.simulate(shaped, max_frames=1).limit_snr_db
    assert pf.Channel("rayleigh", limit).capacity("gaussian") == pytest.approx(shaped.rate, 1e-3)
    curve = pf.simulate(lattice, max_frames=1)
    assert 5 - curve.limit_snr_db == pytest.approx(lattice.vnr_gap_db, abs=1e-3)
    assert curve.power == pytest.approx(lattice.period**2 / 12, 0.01)
    assert pf.simulate(uncoded(4), max_frames=1).limit_snr_db is None


@pytest.mark.parametrize("name", ["curve.csv", "curve.json"])
def test_a_larger_goal_or_more_snrs_extend_the_file(tmp_path, name):
    path = tmp_path / name
    path.touch()
    pf.simulate(CODE, [5, 8], errors=10, max_frames=500, output=path, label="first")
    extended = pf.simulate(CODE, [4, 5, 8], errors=30, max_frames=4000, output=path)
    whole = pf.simulate(CODE, [8, 5, 4], errors=30, max_frames=4000, label="first")
    assert extended == whole == pf.load_curve(path)
    written = os.stat(path).st_mtime_ns
    assert pf.simulate(CODE, 5, errors=3, output=path) == whole
    assert os.stat(path).st_mtime_ns == written


def test_resuming_does_not_repeat_frames(tmp_path, monkeypatch):
    pf.simulate(CODE, 9, max_frames=700, output=tmp_path / "c.csv")
    chunks, run = [], Experiment.run
    monkeypatch.setattr(Experiment, "run", lambda self, c: (chunks.append(c), run(self, c))[1])
    pf.simulate(CODE, 9, max_frames=1000, output=tmp_path / "c.csv")
    assert (min(c.first for c in chunks), sum(c.frames for c in chunks)) == (700, 300)


def test_runs_side_by_side_keep_each_others_points(tmp_path, monkeypatch):
    run = Experiment.run

    def with_a_neighbour(self, chunk):
        monkeypatch.setattr(Experiment, "run", run)
        pf.simulate(CODE, 3, errors=5, output=tmp_path / "c.csv")
        return run(self, chunk)

    monkeypatch.setattr(Experiment, "run", with_a_neighbour)
    pf.simulate(CODE, 4, errors=5, workers=1, output=tmp_path / "c.csv")
    assert pf.load_curve(tmp_path / "c.csv") == pf.simulate(CODE, [3, 4], errors=5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed 0, not 1"),
        ({"exact": True}, "rule None, not 'exact'"),
        ({"rule": "corrected"}, "rule None, not 'corrected'"),
        ({"list_size": 2}, "list_size 1, not 2"),
        ({"channel": pf.Channel([1, 2, 3], csi=False)}, "csi True, not False"),
        ({"channel": pf.Channel([1, 2, 3], coherence=2)}, "coherence 1, not 2"),
        ({"channel": RAYLEIGH}, "fading 'measured', not 'rayleigh'"),
        ({"channel": pf.Channel([1, 2, 4])}, "other gains"),
        ({"code": pf.PolarCode(256, np.arange(128, 256))}, "another code"),
    ],
)
def test_a_file_from_other_settings_is_refused_and_kept(tmp_path, change, message):
    path = tmp_path / "c.csv"
    settings = {"code": CODE, "channel": pf.Channel([1, 2, 3]), "errors": 2, "output": path}
    pf.simulate(**settings)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        pf.simulate(**{**settings, **change})
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"code": "c.json"}, "code is 'c.json'"),
        ({"code": pf.PolarCode(8, [])}, "k is 0"),
        ({"channel": "rayleigh"}, "channel is"),
        ({"snr_db": []}, "snr_db is"),
        ({"snr_db": [1, math.nan]}, "snr_db is nan"),
        ({"snr_db": "3:5"}, "snr_db is"),
        ({"errors": 0}, "errors is 0"),
        ({"max_frames": 1e30}, "max_frames is"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"list_size": 1000}, "list_size is 1000"),
        ({"label": "\x1b[0m"}, "label is"),
        ({"scheduler": ""}, "scheduler is ''"),
        ({"scheduler": "tcp://127.0.0.1:1", "workers": 2}, "workers is 2"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        pf.simulate(**{"code": CODE, **arguments})


def test_a_lattice_needs_csi():
    with pytest.raises(ValueError, match="needs CSI"):
        pf.simulate(CODES["shaped"](), channel=RAYLEIGH.replace(csi=False))


def test_ctrl_c_while_the_threads_close_waits_for_them():
    began, ended = threading.Event(), threading.Event()

    def interrupt_the_closing(_):
        began.set()
        time.sleep(0.2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.2)
        ended.set()

    threads = workers.Threads(types.SimpleNamespace(run=interrupt_the_closing), 1)
    threads.submit(None)
    began.wait()
    with pytest.raises(KeyboardInterrupt):
        threads.close()
    assert ended.is_set()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
