"""The CRCs against published values and long division. qa_simd repeats this on each set."""

import numpy as np
import pytest
import reference
from gnuradio.polarfade import _native
from native_codes import binary


def crc_of(name, message):
    """The check bits that the encoder appends."""
    size = len(message) + _native.crc_widths()[name]
    x = binary(512, np.arange(size), crc=name, systematic=True).encode(message[None])
    return (x[0, len(message) : size] < 0).astype(np.uint8)


# The CRC of the text "123456789", from the RevEng catalogue.
@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("CRC-8/AUTOSAR", 0xDF),
        ("CRC-8/LTE", 0xEA),
        ("CRC-8/SMBUS", 0xF4),
        ("CRC-12/DECT", 0xF5B),
        ("CRC-16/IBM-3740", 0x29B1),
        ("CRC-16/UMTS", 0xFEE8),
        ("CRC-16/XMODEM", 0x31C3),
        ("CRC-24/OPENPGP", 0x21CF02),
        ("CRC-24/LTE-A", 0xCDE703),
        ("CRC-24/LTE-B", 0x23EF52),
        ("CRC-32/BZIP2", 0xFC891918),
        ("CRC-32/MPEG-2", 0x0376E6E7),
    ],
)
def test_published_check_values(name, check):
    digits = np.unpackbits(np.frombuffer(b"123456789", dtype=np.uint8))
    assert int("".join(map(str, crc_of(name, digits))), 2) == check


# The powers of 5G's generator polynomials, below the highest.
@pytest.mark.parametrize(
    ("name", "width", "powers"),
    [
        ("CRC-6/NR", 6, [5, 0]),
        ("CRC-11/NR", 11, [10, 9, 5, 0]),
        ("CRC-24/NR-C", 24, [23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0]),
    ],
)
def test_crc_is_long_division_at_any_length(name, width, powers):
    rng = np.random.default_rng(width)
    for size in range(0, 200, 3):
        message = rng.integers(0, 2, size, dtype=np.uint8)
        expected = reference.crc(message, width, sum(2**power for power in powers))
        np.testing.assert_array_equal(crc_of(name, message), expected)


@pytest.mark.parametrize("width", ["8", "16", "24", "32"])
def test_an_erased_frame_fails_its_crc(width):
    _, crc_ok = binary(256, np.arange(128, 256), crc=width).decode_llr(np.zeros((1, 256)))
    assert not crc_ok[0]
