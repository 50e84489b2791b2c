"""polarfade tx and rx, as a user runs them."""

import json
import os
import resource
import select
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import sigmf
from airwaves import Air, Reception, noise, random_packets, transmit
from commands import draft_bytes
from gnuradio import polarfade as pf
from gnuradio.polarfade.links import raptorq
from radio_commands import COMMAND, CONTENT, COPY, FILE, RADIO, end, start
from skips import needs_liblcrq
from streams import TIMEOUT, plain_code, wait_until

DATA = Path(__file__).parents[1] / "data"

pytestmark = pytest.mark.usefixtures("beside_a_file")


@pytest.mark.parametrize("size", [0, 1, 3976, 3977])
def test_a_file_arrives(command, size):
    FILE.write_bytes(CONTENT[:size])
    sent = command("tx file --to rec.sigmf-data")
    heard = command("rx -o copy --from rec.sigmf-data")
    assert sent["packets"] == heard["packets"] == 1 + size // 3977
    assert (heard["packets_lost"], heard["verified"], heard["stderr"]) == (0, True, "")
    assert sorted(os.listdir()) == ["copy", "file", "rec.sigmf-data", "rec.sigmf-meta"]


@pytest.mark.parametrize("shaped", [False, True])
def test_a_megabyte_takes_under_twice_the_samples_of_the_rate_alone(command, shaped):
    FILE.write_bytes(random_packets(1, 10**6)[0])
    channel = pf.Channel("rayleigh", 14.54)
    code = pf.ShapedLattice.design(channel, 1 << 14, fer=1e-3) if shaped else pf.default_code()
    code.save("code.json")
    sent = command("tx file --code code.json --to rec.ci8")
    assert os.path.getsize("rec.ci8") == 2 * sent["samples"]
    assert sent["samples"] <= 2 * 8e6 / (2 * code.rate) and sent["clipping"] < 1e-5
    command("rx -o copy --code code.json --from rec.ci8")


def test_lost_ranges_are_named_and_repeats_fill_them(command):
    own = command("tx file --to rec.cf32 --depth 2 --waveform 1")["samples"]
    command("tx file --to rec.cf32 --depth 2 --repeat --waveform 1")
    heard = Air(10, frequency=0.01)(np.fromfile("rec.cf32", np.complex64))
    heard[100_000:170_000] = heard[-100_000:] = 0
    heard.tofile("both.cf32")
    heard[: own - 60_000].tofile("first.cf32")

    result = command("rx -o copy --from first.cf32 --rate 2M", 1)
    assert result["lost_ranges"] == [[3976, 3 * 3976], [6 * 3976, 30_000]]
    assert (result["packets"], result["packets_lost"], result["verified"]) == (8, 4, False)
    assert "3976-11927, 23856-29999" in result["stderr"]
    assert result["snr_db"] == pytest.approx(10, abs=1.5)
    assert result["frequency_offset_hz"] == pytest.approx(20_000, abs=20)
    damaged = CONTENT[:3976] + bytes(2 * 3976) + CONTENT[3 * 3976 : 6 * 3976]
    assert COPY.read_bytes() == damaged.ljust(30_000, b"\0")
    assert command("rx -o copy --from both.cf32")["packets_lost"] == 0

    # Now there is a good copy to lose.
    for name in "copy.partial", "copy.partial.1":
        assert command("rx -o copy --from first.cf32", 1)["output"] == name
        assert (COPY.read_bytes(), Path(name).read_bytes()[:3976]) == (CONTENT, CONTENT[:3976])


@needs_liblcrq()
def test_repair_packets_of_two_runs_make_a_file_whose_own_packets_were_missed(command):
    own = command("tx file --to rec.cf32 --depth 2")["samples"]
    parts = []
    for _ in range(2):
        sent = command("tx file --to rec.cf32 --depth 2 --repeat 1.8")
        assert sent["repair_packets"] == 6 and sent["samples"] == pytest.approx(1.8 * own, rel=0.05)
        parts.append(np.fromfile("rec.cf32", np.complex64)[own:])
    parts[0].tofile("one.cf32")
    assert "the file takes 8" in command("rx -o copy --from one.cf32", 1)["stderr"]
    assert not COPY.exists()
    np.concatenate(parts).tofile("two.cf32")
    heard = command("rx -o copy --from two.cf32")
    assert (heard["packets_lost"], heard["packets_recovered"]) == (0, 8)


@needs_liblcrq()
def test_without_liblcrq_tx_repeats_and_rx_ignores_repair_packets(command, monkeypatch):
    def lose_the_start():
        np.fromfile("rec.cf32", np.complex64)[20_000:].tofile("late.cf32")

    command("tx file --to rec.cf32 --depth 2 --repeat 2")
    lose_the_start()
    monkeypatch.setattr(raptorq, "LIBRARY_NAMES", ["liblcrq-absent.so"])
    with pytest.warns(match="repair packets are ignored"):
        assert command("rx -o copy --from late.cf32", 1)["lost_ranges"] == [[0, 3976]]
    with pytest.warns(match="same packets are repeated"):
        assert command("tx file --to rec.cf32 --depth 2 --repeat 2")["repair_packets"] == 0
    lose_the_start()
    command("rx -o copy --from late.cf32")


@needs_liblcrq()
def test_tx_waits_for_a_slow_encoder(command, monkeypatch):
    encode = raptorq.encode
    monkeypatch.setattr(raptorq, "encode", lambda *job: time.sleep(0.5) or encode(*job))
    command("tx file --to rec.cf32 --repeat 2")
    assert len(Reception(pf.default_code(), np.fromfile("rec.cf32", np.complex64)).packets) == 16


def test_the_cause_is_named_when_nothing_arrives(command, samples):
    COPY.write_text("precious")
    plain_code(1024).save("other.json")
    command("tx file --code other.json --to other.cf32")
    noise(50_000, np.random.default_rng(0)).tofile("noise.cf32")
    Air(-4)(samples).tofile("weak.cf32")
    command("tx file --waveform 1 --to old.cf32")
    Air(-3)(np.fromfile("old.cf32", np.complex64)).tofile("weak-old.cf32")
    transmit(pf.default_code(), [b"a PDU"]).tofile("pdu.cf32")
    transmit(pf.default_code(), [b"PFR\x07"]).tofile("later.cf32")
    Path("empty.cf32").touch()
    for options, status, words in [
        ("other.cf32", 2, "wrong code file"),
        ("old.cf32 --code other.json", 2, "the sender used the default"),
        ("noise.cf32", 1, "no burst"),
        ("empty.cf32", 1, "no burst"),
        ("weak.cf32", 1, "in mode 7; this channel carries up to --mode"),
        ("weak-old.cf32", 1, "the code is for 5 dB"),
        ("pdu.cf32", 1, "none from polarfade tx"),
        ("later.cf32", 2, "packets are of version 7"),
    ]:
        message = command(f"rx -o copy --from {options}", status)["stderr"]
        assert words in message and message.count("\n") == 1
    assert COPY.read_text() == "precious"


def test_the_sigmf_package_accepts_what_tx_writes(command, samples):
    command("tx file --to rec.sigmf-meta --rate 2,4M --freq 433.92MHz --format ci16 --seed 1")
    recording = sigmf.fromfile("rec.sigmf-meta")  # which checks the SHA-512
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2.4e6
    assert recording.get_captures()[0]["core:frequency"] == 433.92e6
    assert abs(recording.read_samples() - samples).max() < 1e-4


STORED = {
    "cf32_le": lambda parts: parts * 1000,
    "cf64_be": lambda parts: parts.astype(">f8"),
    "ci16_le": lambda parts: (parts * 2047).astype("<i2"),
    "ci16_be": lambda parts: (parts * 32767).astype(">i2"),
    "ci8": lambda parts: (parts * 127).astype("i1"),
    "cu8": lambda parts: (parts * 127 + 128).astype("u1"),
}


@pytest.mark.parametrize("datatype", STORED)
def test_rx_reads_what_the_sigmf_package_writes(command, samples, datatype):
    STORED[datatype](samples.view(np.float32)).tofile("rec.sigmf-data")
    fields = {"core:datatype": datatype, "core:sample_rate": 1e6}
    recording = sigmf.SigMFFile(data_file="rec.sigmf-data", global_info=fields)
    recording.add_capture(0)
    recording.tofile("rec.sigmf-meta")
    archives = ["one.sigmf", "one.sigmf.gz", "one.sigmf.xz", "one.sigmf.zip"] * (datatype == "ci8")
    for name in archives:
        recording.tofile(name)
    os.link("rec.sigmf-data", "raw")
    for origin in "rec.sigmf-data", "rec.sigmf-meta", "rec", f"raw --format {datatype}", *archives:
        assert command(f"rx -o copy --from {origin}")["snr_db"] > 30


def test_sigmf_with_headers_channels_and_a_named_dataset(command, samples):
    both = np.column_stack([samples, 0 * samples])
    Path("capture.bin").write_bytes(
        b"abc" + both[:9000].tobytes() + b"defgh" + both[9000:].tobytes()
    )
    fields = {"core:datatype": "cf32_le", "core:dataset": "capture.bin", "core:num_channels": 2}
    captures = [{"core:sample_start": s, "core:header_bytes": n} for s, n in ((0, 3), (9000, 5))]
    Path("rec.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    with pytest.warns(match="2 channels"):
        assert command("rx -o copy --from rec.sigmf-meta")["snr_db"] > 50


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_sigmf_metadata_as_people_save_it(command, samples, encoding):
    Air(30, frequency=0.01)(samples).tofile("rec.sigmf-data")
    fields = {"core:datatype": " CF32_LE", "core:sample_rate": "2,5e6", "core:author": "José"}
    text = "\n" + json.dumps({"global": fields}, indent="\t", ensure_ascii=False) + "\n\n"
    Path("rec.sigmf-meta").write_text(text.replace("\n", "\r\n"), encoding)
    assert command("rx -o copy --from rec")["frequency_offset_hz"] == pytest.approx(25_000, abs=10)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not SigMF"),
        ("[]", "no object 'global'"),
        ("[" * 100_000, "nested too deeply"),
        ("[" + "[]," * (1 << 22), "limit"),
        ('{"global": {}}', "core:datatype is None"),
        ('{"global": {"core:datatype": "rf32_le"}}', "a complex type"),
        ('{"global": {"core:datatype": "ci8", "core:num_channels": 1e9}}', "from 1 to 64"),
        ('{"global": {"core:datatype": "ci8", "core:dataset": "../file"}}', "same folder"),
        ('{"global": {"core:datatype": "ci8"}, "captures": [1]}', "list of objects"),
    ],
    ids=range(9),
)
def test_bad_metadata_is_refused(command, text, words):
    Path("rec.sigmf-meta").write_text(text)
    Path("rec.sigmf-data").touch()
    message = command("rx -o copy --from rec.sigmf-data", 2)["stderr"]
    assert words in message and "rec.sigmf-meta" in message


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"tx file --to {RADIO}", "needs --freq"),
        (f"rx -o copy --from {RADIO}", "needs --freq"),
        ("tx file --to soapy: --freq 1G", "names no radio"),
        ("tx file --to rec.bin", "does not tell"),
        ("tx file --to rec.wav --format ci8", "WAV has no ci8"),
        ("tx file --to rec.wav --rate 1000.5", "whole number"),
        ("tx file --to rec.sigmf-data --format ci24", "SigMF has no"),
        ("tx file --to rec.cf32 --device-rate 500k", "cannot carry"),
        ("rx -o copy --from file --format cu8 --rate 1k --device-rate 20M", "1024 times"),
        ("tx file --to rec.sigmf", "archive"),
        ("tx file --to file --format cf32", "is the input"),
        ("tx missing --to rec.cf32", "No such file"),
        ("tx /dev/zero --to rec.cf32", "has no end"),
        ("tx huge --to rec.sigmf-data", "limit of 64 GiB"),
        ("tx file --to rec.cf32 --repeat 0", "--repeat is 0"),
        ("tx file --to rec.cf32 --repeat 0.5", "--repeat is 0.5"),
        ("tx file --to rec.cf32 --depth 1e6", "at most 1024"),
        ("rx -o file --from file --format cu8", "is the input"),
        ("rx -o copy --from rec.sigmf-data", "rec.sigmf-meta: No such file"),
        ("rx -o copy --from text.sigmf", "not a SigMF archive"),
        ("rx -o copy --from file --format mp3", "--format is 'mp3'"),
    ],
)
def test_refusals_leave_nothing_behind(command, words, cause):
    Path("text.sigmf").write_text("no archive")
    with open("huge", "wb") as file:
        file.truncate((1 << 36) + 1)
    assert cause in command(words, 2)["stderr"]
    assert sorted(os.listdir()) == ["file", "huge", "text.sigmf"] and FILE.read_bytes() == CONTENT


def test_a_dash_is_stdin_or_stdout():
    samples, _ = end(start("tx - --to - --format cu8", stdin=subprocess.PIPE), data=CONTENT)
    COPY.write_text("before")
    with COPY.open("ab") as appended:
        receiver = start("rx --from - -o - --format cu8", stdin=subprocess.PIPE, stdout=appended)
        assert "every byte verified" in end(receiver, data=samples)[1]
    assert COPY.read_bytes() == b"before" + CONTENT and sorted(os.listdir()) == ["copy", "file"]


def test_no_draft_outlives_a_process_that_is_killed():
    try:
        os.close(os.open(".", os.O_TMPFILE | os.O_WRONLY))
    except OSError:
        pytest.skip("this file system has no nameless files")
    process = start("tx file --to rec.sigmf-data --repeat 1e6")
    try:
        wait_until(lambda: draft_bytes(process))
    finally:
        process.kill()
    end(process, -signal.SIGKILL)
    assert os.listdir() == ["file"]


def test_a_full_disk_or_ctrl_c_leaves_the_old_files(command):
    command("tx file --to rec.sigmf-data")
    COPY.write_text("precious")
    before = {path: path.read_bytes() for path in Path().iterdir()}

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    for words in "tx file --to rec.sigmf-data", "rx -o copy --from rec":
        assert "File too large" in end(start(words, preexec_fn=small_disk), 2)[1]
    assert "cannot write x.wav" in end(start("tx file --to x.wav", preexec_fn=small_disk), 2)[1]
    process = start("tx file --to rec.sigmf-data --repeat 1e6")
    wait_until(lambda: draft_bytes(process))
    process.send_signal(signal.SIGINT)
    end(process, 130)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_recording_of_version_1_is_still_read(command):
    """Never write it anew: it stands for the recordings that users have."""
    FILE.write_text("Waveform 1 of gr-polarfade.\n")
    os.symlink(DATA, "data")
    command("rx -o copy --from data/waveform-1 --code data/codes/shaped.json")


def test_a_kill_ends_a_tx_whose_reader_has_stalled():
    command = [*COMMAND, "tx", "file", "--to", "/dev/stdout", "--format", "cf32"]
    unread, pipe = os.pipe()
    with subprocess.Popen(command, stdout=pipe) as process:
        try:
            wait_until(lambda: not select.select([], [pipe], [], 0)[1])
            process.terminate()
            assert process.wait(TIMEOUT) == 130
        finally:
            os.close(unread)
            os.close(pipe)
