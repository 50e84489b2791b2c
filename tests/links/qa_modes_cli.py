"""The modes through polarfade tx and rx, and the way from measured gains to a design."""

import json
from pathlib import Path

import numpy as np
import pytest
from airwaves import Air, random_packets
from gnuradio.polarfade.codes.modes import needs
from impairments import IMPAIRMENTS
from skips import needs_liblcrq

CONTENT = random_packets(1, 60_000)[0]
DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def command(run):
    Path("file").write_bytes(CONTENT)

    def checked(line, status=0):
        found, out, err = run(f"{line} --json")
        assert found == status, err
        if status == 0 and line.startswith("rx"):
            assert Path("copy").read_bytes() == Path("file").read_bytes()
        return {**json.loads(out or "{}"), "stderr": err}

    return checked


def through(air):
    air(np.fromfile("sent.cf32", np.complex64)).tofile("heard.cf32")


def test_snr_db_takes_the_fastest_mode_that_holds_on_both_channels(command):
    mode = command("tx file --snr-db 15dB --to sent.cf32")["mode"]
    assert needs.measured()[mode].snr_db_fading <= 15 < needs.measured()[mode + 1].snr_db_fading
    through(Air.worst(16))
    heard = command("rx -o copy --from heard.cf32")
    assert heard["mode"] == mode and 2.1 < heard["net_rate"] < heard["capacity"] < np.log2(41)


def test_rx_names_a_mode_that_works_when_it_hears_only_headers(command):
    command("tx file --mode 27 --to sent.cf32")
    through(Air.worst(12))
    heard = command("rx -o copy --from heard.cf32", 1)
    assert heard["mode"] == 27 and f"up to --mode {heard['best_mode']}" in heard["stderr"]
    command(f"tx file --mode {heard['best_mode']} --to sent.cf32")
    through(Air.worst(12))
    assert command("rx -o copy --from heard.cf32")["net_rate"] > 1.3


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (Air(10), "too weak"),
        (lambda x: IMPAIRMENTS["LoRa"](x, Air(19)), "interference hit"),
        (lambda x: np.clip(Air(40)(x).view(np.float32), -0.2, 0.2).view(np.complex64), "clipped"),
    ],
    ids=["weak", "interference", "clipping"],
)
def test_rx_tells_why_a_link_fails(command, spoil, words):
    command("tx file --mode 22 --to sent.cf32")
    through(spoil)
    assert words in command("rx -o copy --from heard.cf32", 1)["stderr"]


@pytest.mark.parametrize("name", ["I and Q swapped", "FM voice outside the signal", "impulses"])
def test_the_search_is_not_led_astray(command, name):
    command("tx file --mode 14 --to sent.cf32")
    through(lambda x: IMPAIRMENTS[name](np.pad(x, (20_000, 0)), Air(12, frequency=0.013)))
    assert command("rx -o copy --from heard.cf32")["iq_swapped"] == ("swapped" in name)


@needs_liblcrq()
def test_packets_of_several_modes_and_runs_add_up(command):
    parts = []
    for mode in 12, 20:
        sent = command(f"tx file --mode {mode} --depth 4 --repeat 1.8 --to sent.cf32")
        parts.append(np.fromfile("sent.cf32", np.complex64)[int(sent["samples"] / 1.8) :])
    np.concatenate(parts).tofile("heard.cf32")
    assert command("rx -o copy --from heard.cf32")["packets_lost"] == 0


def test_a_looped_recording_gives_what_its_first_pass_missed(command):
    command("tx file --mode 20 --depth 4 --to sent.cf32")
    sent = np.fromfile("sent.cf32", np.complex64)
    np.concatenate([sent[len(sent) // 2 :], sent]).tofile("heard.cf32")
    assert command("rx -o copy --from heard.cf32")["packets_lost"] == 0


def test_from_the_air_to_a_design(command):
    command("tx file --to sent.cf32")
    through(Air.worst(14, 1))
    heard = command("rx -o copy --from heard.cf32 --gains-out gains.npy")
    gains = np.load("gains.npy")
    assert 30_000 < len(gains) <= 65536 and heard["gains_snr_db"] == pytest.approx(14.7, abs=0.6)
    # Rayleigh's power is below its mean with probability 1 - 1/e.
    assert np.mean(gains**2 < np.mean(gains**2)) == pytest.approx(0.632, abs=0.03)
    design = f"--fading gains.npy --snr-db {heard['gains_snr_db'] - 1} -n 4096 -o code.json"
    assert command(f"design shaped {design}")["rate"] > 1.4
    assert command("tx file --code code.json --to sent.cf32")["waveform"] == 2
    through(Air.worst(14, 2))
    assert command("rx -o copy --from heard.cf32 --code code.json")["mode"] is None


def test_waveform_1_is_what_it_always_was(command):
    """The figures are of the first release's recording."""
    Path("file").write_bytes(bytes(range(256)) * 40)
    sent = command("tx file --waveform 1 --repeat 2 --to sent.ci8")
    samples = np.fromfile("sent.ci8", np.int8)
    # Another FFT may round a few samples the other way.
    sums = samples[: len(samples) // 4096 * 4096].reshape(-1, 4096).sum(axis=1)
    assert (
        sent["samples"] == 302808
        and np.abs(sums[::20] - [-13, -579, 462, 415, 352, -140, -58, -1074]).max() <= 2
    )


def test_the_recording_of_version_2_is_still_read(command):
    """Never write it anew: it stands for the recordings that users have."""
    Path("file").write_bytes(b"Waveform 2 of gr-polarfade.\n" * 1000)
    Path("data").symlink_to(DATA)
    assert command("rx -o copy --from data/waveform-2")["mode"] == 22


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "tx file --to sent.cf32 --mode 28",
            "--mode is 28; it must be a whole number from 0 to 27",
        ),
        ("tx file --to sent.cf32 --snr-db -20", "the slowest needs"),
        ("tx file --to sent.cf32 --mode 3 --snr-db 5", "not allowed with"),
        ("tx file --to sent.cf32 --mode 3 --waveform 1", "has no modes"),
        ("tx file --to sent.cf32 --snr-db 3 --code file", "leave out --snr-db"),
        ("tx file --to sent.cf32 --seed -1", "seed is -1"),
        ("rx -o copy --from file --format cu8 --gains-out gains.csv", "ends in .npy"),
        ("rx -o copy.npy --from file --format cu8 --gains-out copy.npy", "two outputs"),
    ],
)
def test_refusals(command, line, words):
    assert words in command(line, 2)["stderr"]
    assert [path.name for path in Path().iterdir()] == ["file"]
