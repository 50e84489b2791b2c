"""polarfade tx and rx on radios, for which the loopback driver stands in."""

import json
import os
import signal
import subprocess
import sys

import loopback
import numpy as np
import pytest
from airwaves import Reception, tone
from commands import TIMEOUT, Terminal
from gnuradio import polarfade as pf
from radio_commands import CONTENT, COPY, FILE, RADIO, end, start
from scipy.signal import resample_poly
from skips import require

pytestmark = pytest.mark.usefixtures("beside_a_file")


def settings(way):
    found = loopback.settings("air")
    return [float(found[f"{way}_{name}"]) for name in ("rate", "freq", "bandwidth")]


def test_a_lone_packet_goes_from_radio_to_radio():
    FILE.write_text("lone")
    receiver = start(f"rx -o copy --from {RADIO} --freq 433.92M --rate 2M --gain 30 --antenna RX")
    try:
        end(start(f"tx file --to {RADIO} --freq 433.92e6 --rate 2e6 --gain 7 --bandwidth 5M"))
    finally:
        end(receiver)
    assert COPY.read_text() == "lone"
    assert (settings("tx"), settings("rx")) == ([2e6, 433.92e6, 5e6], [2e6, 433.92e6, 2e6])
    found = loopback.settings("air")
    assert (float(found["tx_gain"]), float(found["rx_gain"]), found["rx_antenna"]) == (7, 30, "RX")


def test_tx_waits_until_a_long_queue_has_been_played(command):
    """The whole signal fits in the queue, and lasts longer than any fixed wait."""
    FILE.write_bytes(CONTENT * 12)
    sent = json.loads(
        end(start(f"tx file --to {RADIO},queue=60 --freq 1G --device-rate 1M --json"))[0]
    )
    assert 3 < sent["seconds"] < 7
    command("rx -o copy --from air --format cf32")


def test_a_hackrf_reaches_an_rtl_sdr_whose_crystal_is_100_ppm_off():
    FILE.write_bytes(CONTENT[:5000])
    report = end(start(f"tx file --to {RADIO},like=hackrf --freq 2.4G"))[0].decode()
    assert "8000000 S/s at 2399250000 Hz, 5000000 Hz wide" in report
    assert settings("tx") == [8e6, 2.4e9 - 750e3, 5e6]

    air = np.fromfile("air", np.complex64, 10**6)
    air = resample_poly(air * tone(len(air), (598e3 - 750e3 - 240e3) / 8e6), 3, 10)
    air.astype(np.complex64).tofile("air")
    heard = json.loads(end(start(f"rx -o copy --from {RADIO},like=rtlsdr --freq 2.4G --json"))[0])
    assert settings("rx") == [2.4e6, 2.4e9 - 598e3, 2.4e6]
    assert (heard["device_rate"], heard["device_frequency"]) == (2.4e6, 2.4e9 - 598e3)
    assert heard["frequency_offset_hz"] == pytest.approx(-240e3, abs=50) and heard["snr_db"] > 40
    assert COPY.read_bytes() == FILE.read_bytes()


@pytest.mark.parametrize("words", ["tx file --to", "rx -o copy --from"])
def test_a_stream_that_cannot_start_is_an_error(words):
    message = end(start(f"{words} {RADIO},no_buffer=1 --freq 1G"), 2)[1]
    assert message.endswith("cannot start its stream: Unable to create buffer!\n")
    assert os.listdir() in (["file", "air.settings"], ["air.settings", "file"])


@pytest.mark.parametrize(("habit", "cause"), [("", "TIMEOUT"), (",error=1", "STREAM_ERROR")])
def test_tx_ends_when_the_radio_is_unplugged(habit, cause):
    message = end(start(f"tx file --to {RADIO},unplug_at=200000{habit} --freq 1G"), 2)[1]
    assert f"says {cause}. Was it unplugged?" in message and "Soapy sink error" not in message


@pytest.mark.parametrize("habit", ["", ",error=1"])
def test_rx_keeps_what_came_before_the_radio_was_unplugged(command, habit):
    command("tx file --to air --format cf32 --waveform 1")
    radio = f"{RADIO},unplug_at=300000{habit} --freq 1G --device-rate 1M"
    message = end(start(f"rx -o copy --from {radio}"), 2)[1]
    assert "Was it unplugged?" in message and "Soapy source error" not in message
    assert "15904-29999" in message and COPY.read_bytes()[:15904] == CONTENT[:15904]


def test_the_blocks_for_grc_drain_and_end_on_a_fault(command):
    require("soapy")
    command("tx file --to sent.cf32")
    script = f"""
from gnuradio import blocks, gr
from gnuradio.polarfade.links.device_blocks import radio_sink, radio_source

def radio(kind, habits):
    return kind("{RADIO.removeprefix("soapy:")}" + habits, 1e6, 1e9, 20, "", 1e6, 0)

for chain in [
    (blocks.file_source(8, "sent.cf32"), radio(radio_sink, "")),
    (blocks.null_source(8), radio(radio_sink, ",no_buffer=1")),
    (radio(radio_source, ",unplug_at=500000"), blocks.file_sink(8, "heard.cf32")),
]:
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    flowgraph.run()
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(
        [sys.executable, "-c", script], env=loopback.environment(), timeout=TIMEOUT, **pipes
    )
    assert done.returncode == 0, done.stdout
    assert "Unable to create buffer!" in done.stdout and "Was it unplugged?" in done.stdout
    command("rx -o copy --from heard.cf32")


def test_burst_tags_empty_a_radios_buffer_without_padding():
    require("soapy")
    script = f"""
from gnuradio import blocks, gr, polarfade, soapy
sink = soapy.sink("{RADIO.removeprefix("soapy:")}", "fc32", 1, "", "", [""], [""])
sink.set_length_tag_name("burst_len")
flowgraph = gr.top_block()
transmitter = polarfade.transmitter(polarfade.default_code())
flowgraph.connect(blocks.vector_source_b([7]), transmitter, sink)
flowgraph.run()
"""
    # With length tags, gr-soapy 3.10.5 works only if its memory starts as zeros.
    zeroed = {**loopback.environment(), "MALLOC_PERTURB_": "255"}
    zeroed["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0"  # blocks from that cache skip the fill
    subprocess.run([sys.executable, "-c", script], env=zeroed, check=True, timeout=TIMEOUT)
    assert Reception(pf.default_code(), np.fromfile("air", np.complex64)).packets == [b"\7"]


def test_an_overflow_is_counted_and_filled_in_from_a_repeat(command):
    radio = f"{RADIO},drop_at=14000,drop=5000 --freq 1G --device-rate 1M"
    listen = f"rx -o copy --from {radio} --json --timeout 2.5"
    command("tx file --to air --format cf32 --waveform 1")
    out, said = end(start(listen), 1)
    assert json.loads(out)["lost_ranges"] == [[0, 5 * 3976]]
    assert "packets/s" not in said, "a bar is only for a terminal"
    command("tx file --to air --format cf32 --repeat 2 --waveform 1")
    end(start(listen))
    # In waveform 2 it costs only one section of the burst, which the frames can spare.
    command("tx file --to air --format cf32")
    end(start(listen))
    assert COPY.read_bytes() == CONTENT


def test_ctrl_c_keeps_what_a_radio_has_heard(command):
    command("tx file --to air --format cf32 --waveform 1")
    os.truncate("air", 8 * 300_000)
    with Terminal() as terminal:
        words = f"rx -o copy --from {RADIO} --freq 1G --device-rate 1M"
        receiver = start(words, stderr=terminal.port)
        try:
            terminal.wait_for("bursts, 0 lost")
            receiver.send_signal(signal.SIGINT)
            terminal.wait_for("15904-29999")
        finally:
            end(receiver, 1)
    assert COPY.read_bytes()[:15904] == CONTENT[:15904]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (f"{RADIO} --freq 10G", "--freq is 10000000000.0; it must be from 1e+06 to 6e+09"),
        (f"{RADIO} --freq 1G --gain -3", "from 0 to 60"),
        (f"{RADIO} --freq 1G --rate 100M", "sample rate of 20000000 cannot carry"),
        (f"{RADIO},like=hackrf --freq 1G --device-rate 2.4M", "2e+06 or 3e+06"),
        (f"soapy:{loopback.DRIVER} --freq 1G", "cannot open"),
    ],
)
def test_a_radio_that_cannot_do_it_sends_nothing(options, cause):
    message = end(start(f"tx file --to {options}"), 2)[1]
    assert cause in message and message.count("\n") == 1 and not os.path.exists("air")
