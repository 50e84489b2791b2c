"""Skips tests whose optional parts are missing."""

import ctypes.util

import pytest
from commands import has


def require(part):
    if not has(part):
        pytest.skip(f"gnuradio.{part} is not installed", allow_module_level=True)


def needs_liblcrq():
    """A mark for tests of repair packets."""
    return pytest.mark.skipif(not ctypes.util.find_library("lcrq"), reason="liblcrq is missing")
