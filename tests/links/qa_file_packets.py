"""The file packets as a stored format, and files from them under loss and forgery.

The `raptorq` package, a RaptorQ in Rust, stands for another transmitter and receiver.
"""

import contextlib
import hashlib
import io
import itertools
import math
import os
import random
import resource
import struct
import tempfile
import threading
from pathlib import Path

import pytest
import raptorq as other_raptorq
from gnuradio.polarfade.links import file_packets, file_sender, raptorq
from gnuradio.polarfade.links.assembly import MAX_HELD, Assembly
from gnuradio.polarfade.links.file_sender import FileSender
from hypothesis import given, settings
from hypothesis import strategies as st
from skips import needs_liblcrq

pytestmark = needs_liblcrq()
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=80)
DATA = Path(__file__).parents[1] / "data"


def content_of(size):
    return random.Random(size).randbytes(size)


def packet(content, index, size=None, mark=b"PFF\x01"):
    """As the specification gives it."""
    size = len(content) if size is None else size
    header = mark + hashlib.sha256(content).digest()[:8] + struct.pack(">QI", size, index)
    return header + content[3976 * index : 3976 * (index + 1)]


def blocks_of(content):
    """As the specification gives them, unpadded."""
    pieces = [content[start : start + 3976] for start in range(0, len(content), 3976)]
    count = math.ceil(len(pieces) / 1056)
    return [b"".join(pieces[block::count]) for block in range(count)]


def repair_header(content, block, size=None):
    """All but the index."""
    size = len(content) if size is None else size
    digests = hashlib.sha256(content).digest()[:8] + hashlib.sha256(block).digest()[:3]
    return b"PFR\x01" + digests + size.to_bytes(5, "big")


def specified_repairs(content, rounds):
    blocks, packets = blocks_of(content), []
    for number, block in enumerate(blocks):
        header = repair_header(content, block)
        encoded = other_raptorq.Encoder.with_defaults(block, 3976).get_encoded_packets(rounds)
        for data in encoded[-rounds:]:
            index = int.from_bytes(data[1:4], "big") * len(blocks) + number
            packets.append(header + index.to_bytes(4, "big") + data[4:])
    return packets


@contextlib.contextmanager
def sending(content, *options, **named):
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(content)
        with contextlib.closing(FileSender(file, "log", *options, **named)) as sender:
            yield file, sender


def sent(content, *options, most=None, **named):
    with sending(content, *options, **named) as (_, sender):
        packets = list(itertools.islice(filter(None, sender), most))
    assert most or sender.total_bytes == sum(map(len, packets))
    return packets


def assembled(packets):
    with tempfile.TemporaryFile() as scratch:
        assembly, copy = Assembly(scratch), io.BytesIO()
        for data in packets:
            assembly.add(data)
        assembly.settle()
        assembly.close()
        assembly.write_to(copy, sparse=False)
        assert assembly.verified() == assembly.complete
    return assembly, copy.getvalue()


def spoiled(data):
    return data[:100] + bytes([data[100] ^ 1]) + data[101:]


@pytest.mark.parametrize("size", [0, 1, 3975, 3976, 3977, 20_000])
def test_a_files_own_packets_follow_the_specification(size):
    content = content_of(size)
    own = [packet(content, index) for index in range(max(-(-size // 3976), 1))]
    assert sent(content) == own
    assert sent(content, 3, plain=True) == 3 * own
    assert sent(content, math.inf, plain=True, most=4 * len(own)) == 4 * own
    assert sent(content, 1.5, plain=True) == own + own[: max(len(own) // 2, 1)]
    assert sent(content, 2)[: len(own)] == own


@pytest.mark.parametrize("size", [0, 1, 3976])
def test_a_lone_packet_is_repeated(size):
    assert sent(content_of(size), 3) == 3 * [packet(content_of(size), 0)]


@pytest.mark.parametrize("size", [3977, 10 * 3976, 10 * 3976 + 1, 1056 * 3976 + 1])
def test_repair_packets_follow_the_specification(size):
    content = content_of(size)
    blocks, count = blocks_of(content), -(-size // 3976)
    headers = [repair_header(content, block) for block in blocks]
    decoders = [other_raptorq.Decoder.with_defaults(len(block), 3976) for block in blocks]
    decoded = {}
    for data in sent(content, math.inf, seed=1, most=2 * count + 6)[count:]:
        id, number = divmod(int.from_bytes(data[20:24], "big"), len(blocks))
        assert data[:20] == headers[number] and len(data) == 4000
        if number not in decoded and (
            block := decoders[number].decode(id.to_bytes(4, "big") + data[24:])
        ):
            decoded[number] = block
    assert decoded == dict(enumerate(blocks))
    assert assembled(specified_repairs(content, count // len(blocks) + 2))[1] == content


def test_the_repair_packets_of_version_1_are_still_read():
    """Never write them anew: they stand for the recordings that users have."""
    stored = (DATA / "repair-packets-1.bin").read_bytes()
    _, copy = assembled(stored[start : start + 4000] for start in range(0, len(stored), 4000))
    assert copy == b"".join(b"Line %d of a repaired file.\n" % line for line in range(300))


@pytest.mark.parametrize(
    ("size", "repeat", "repairs"), [(3977, 2, 1), (3977, 1.01, 1), (397_600, 1.25, 25)]
)
def test_repeat_counts_the_air(size, repeat, repairs):
    assert sum(data.startswith(b"PFR") for data in sent(content_of(size), repeat)) == repairs


def test_repair_packets_are_fresh_within_a_run_and_between_runs():
    first, again, *others = (sent(CONTENT, 900, seed=seed)[3:] for seed in (1, 1, 2, None, None))
    assert first == again and len(set(first)) == len(first) > 2 * file_sender.BATCH_ROUNDS
    # Two runs share 0.3 packets on average.
    assert all(len({*a} & {*b}) < 100 for a, b in itertools.combinations([first, *others], 2))
    assert assembled(first[-5:])[1] == CONTENT


@pytest.mark.parametrize("size", [7000, 30_000, 400_000, 4 << 20])
def test_any_packets_of_any_runs_complete_a_file(size):
    content, rng = content_of(size), random.Random(0)
    pool = sorted({*sent(content, 2, seed=1), *sent(content, 2, seed=2)})
    heard = rng.sample(pool, math.ceil(1.02 * size / 4000) + 2)
    assembly, copy = assembled(heard + heard[:5])
    assert copy == content and assembly.received == assembly.packets


def test_a_larger_file_takes_a_tenth_more_under_loss_or_an_outage():
    content, rng = content_of(8_500_000), random.Random(0)
    packets, budget = sent(content, 2.4, seed=1), int(1.1 * len(content) / 4000)
    for heard in [p for p in packets if rng.random() < 0.5], packets[:300] + packets[2500:]:
        assert assembled(heard[:budget])[1] == content


def test_what_can_be_recovered_of_an_incomplete_file_is_and_no_more():
    content = content_of(1100 * 3976)
    own, repairs = sent(content), specified_repairs(content, 1)
    heard = own[:10] + own[12:]
    for given_repairs in repairs[:1], [repairs[0], spoiled(repairs[1])]:
        assembly, copy = assembled(heard + given_repairs)
        assert assembly.losses().lost_ranges == [[11 * 3976, 12 * 3976]] and assembly.recovered == 1
        assert copy == content[: 11 * 3976] + bytes(3976) + content[12 * 3976 :]


def test_a_set_that_does_not_determine_the_file_waits_for_one_more():
    def determine(ids):
        decoder = other_raptorq.Decoder.with_defaults(16, 8)
        return any(decoder.decode(id.to_bytes(4, "big") + bytes(8)) for id in ids)

    content = content_of(5000)
    id = next(id for id in itertools.count(2) if not determine([0, id]))
    *_, useless, useful = specified_repairs(content, id)
    with tempfile.TemporaryFile() as scratch:
        assembly = Assembly(scratch)
        assembly.add(packet(content, 0))
        assembly.add(useless)
        assembly.settle()
        assert not assembly.complete
        assembly.add(useful)
        assembly.settle()
        assert assembly.verified()


@pytest.mark.parametrize("place", range(4))
def test_a_bad_repair_packet_is_outlived(place):
    repairs = sent(CONTENT, 8, seed=place)[3:]
    repairs[place] = spoiled(repairs[place])
    assert assembled(repairs)[1] == CONTENT


def test_repair_packets_that_vouch_for_other_bytes_recover_nothing():
    other = CONTENT[:4000] + bytes(6000)
    forged = [data[:4] + packet(CONTENT, 0)[4:12] + data[12:] for data in sent(other, 3)[3:]]
    assembly, copy = assembled([packet(CONTENT, 0), *forged])
    assert (assembly.received, copy) == (1, CONTENT[:3976].ljust(10_000, b"\0"))


def test_a_flood_takes_bounded_room_and_few_attempts_and_never_holds_up_add(monkeypatch):
    flooded, attempts = threading.Event(), []

    def decode(count, symbols):
        attempts.append(flooded.wait(60))
        return count * [bytes(3976)]

    monkeypatch.setattr(raptorq, "decode", decode)
    with tempfile.TemporaryFile() as scratch:
        assembly, header = Assembly(scratch), repair_header(CONTENT, CONTENT)
        for index in range(3, 5000):
            assembly.add(header + index.to_bytes(4, "big") + bytes(3976))
        assert os.fstat(scratch.fileno()).st_size <= (MAX_HELD + 3) * 4000
        flooded.set()
        assembly.settle()
    assert all(attempts) and 0 < len(attempts) < 15 and not assembly.received


def test_a_library_that_aborts_costs_only_the_repair(monkeypatch):
    with pytest.raises(OSError, match=r"liblcrq failed.*Assertion"):
        raptorq.encode([b"odd"], [1])
    packets = sent(CONTENT, 2)
    monkeypatch.setattr(raptorq, "library_name", lambda: "libm.so.6")
    with pytest.warns(match="not recovered"):
        assert assembled(packets[1:])[0].losses().lost_ranges == [[0, 3976]]
    with pytest.raises(OSError, match="liblcrq failed"):
        sent(CONTENT, 2)


def test_a_block_may_be_larger_than_the_stack():
    limits = resource.getrlimit(resource.RLIMIT_STACK)
    source = [bytes([row]) * 40_000 for row in range(40)]
    resource.setrlimit(resource.RLIMIT_STACK, (1 << 20, limits[1]))
    try:
        assert raptorq.encode(source, range(40)) == source
    finally:
        resource.setrlimit(resource.RLIMIT_STACK, limits)


def test_the_largest_ids_of_the_largest_file_fit():
    for size in 3977, 1 << 30, 1 << 36:
        file = file_packets.FileIdentity(bytes(8), size)
        ids = file.repair_ids
        for index in ids[0] * file.blocks, (ids[-1] + 1) * file.blocks - 1:
            repair = file_packets.Packet(file, index, bytes(3976))
            assert file_packets.parse(bytes(repair)) == repair and repair.is_repair


CONTENT = content_of(10_000)
SIZES = st.sampled_from([0, 1, 10_000, 10_001, 1 << 36, (1 << 36) + 1, (1 << 64) - 1])
PACKETS = st.one_of(
    st.binary(max_size=40),
    st.builds(packet, st.just(CONTENT), st.sampled_from([0, 1, 2, 3, (1 << 32) - 1]), SIZES),
    st.builds(lambda i, cut: packet(CONTENT, i)[:-cut], st.integers(0, 2), st.integers(1, 4000)),
    st.builds(lambda i: packet(CONTENT, i) + b"x", st.integers(0, 2)),
    st.builds(lambda i: packet(CONTENT[::-1], i), st.integers(0, 2)),
    st.builds(lambda i: packet(CONTENT[:-1] + b"x", i, mark=b"PFF\x02"), st.integers(0, 2)),
    st.builds(
        lambda size, index, length: (
            repair_header(CONTENT, CONTENT, size % 2**40) + index.to_bytes(4, "big") + bytes(length)
        ),
        st.just(10_000) | SIZES,
        st.sampled_from([0, 2, 3, (1 << 24) - 1, 1 << 24, (1 << 32) - 1]),
        st.sampled_from([3976, 0, 2048, 3977]),
    ),
)


@SEEDED
@given(st.lists(PACKETS, max_size=8), st.permutations(range(3)))
def test_no_packet_spoils_a_file_or_writes_outside_it(others, order):
    with tempfile.TemporaryFile() as scratch:
        assembly, copy = Assembly(scratch), io.BytesIO()
        first, *rest = (packet(CONTENT, index) for index in order)
        for data in first, *others, *rest:
            assembly.add(data)
        assembly.settle()
        assembly.close()
        assembly.write_to(copy, sparse=False)
        assert assembly.verified() and scratch.seek(0, io.SEEK_END) == len(CONTENT)
    assert copy.getvalue() == CONTENT


@SEEDED
@given(PACKETS)
def test_no_first_packet_passes_the_limits(data):
    with tempfile.TemporaryFile() as scratch:
        assembly = Assembly(scratch)
        assembly.add(data)
        assert assembly.packets <= (1 << 36) // 3976 + 1 and not assembly.verified()
        assert assembly.received + assembly.repairs + assembly.ignored == 1


@pytest.mark.parametrize("repeat", [1, 2])
def test_a_file_that_changes_is_not_sent_as_whole(repeat):
    with sending(CONTENT, repeat) as (file, sender):
        file.truncate(9000)
        with pytest.raises(ValueError, match="log changed"):
            list(sender)


def test_a_file_that_changes_later_gets_no_wrong_repair_packets():
    with sending(CONTENT, math.inf) as (file, sender):
        packets = filter(None, sender)
        list(itertools.islice(packets, 4))
        os.pwrite(file.fileno(), b"changed", 0)
        with pytest.raises(ValueError, match="log changed"):
            list(itertools.islice(packets, 3 * file_sender.BATCH_ROUNDS))
