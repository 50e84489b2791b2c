"""Starts programs as users do, and waits for them. Nothing here needs GNU Radio."""

import contextlib
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from importlib.util import find_spec

TIMEOUT = 60


def has(part):
    """conda-forge packs GNU Radio's parts apart, and a plain venv has none of them."""
    return find_spec(f"gnuradio.{part}") is not None


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def draft_bytes(process):
    """What it has written so far to outputs in this folder, whose drafts may have no name."""
    total, folder = 0, f"/proc/{process.pid}/fd"
    for path in (f"{folder}/{number}" for number in os.listdir(folder)):
        with contextlib.suppress(FileNotFoundError):
            if re.match(re.escape(os.getcwd()) + r"/(.*\.part|.* \(deleted\))$", os.readlink(path)):
                total += os.stat(path).st_size
    return total


@contextlib.contextmanager
def started(line, **settings):
    """A process that does not outlive the test."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line.split(), **{**pipes, **settings}) as process:
        try:
            yield process
        finally:
            process.kill()


class Terminal:
    """Its `port` is for a process's stderr, as progress shows only on a terminal."""

    def __enter__(self):
        self._screen, self.port = pty.openpty()
        fcntl.ioctl(self.port, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))
        self._shown = b""
        return self

    def __exit__(self, *_):
        os.close(self._screen)
        os.close(self.port)

    def wait_for(self, text):
        deadline = time.monotonic() + TIMEOUT
        while text.encode() not in self._shown:
            assert time.monotonic() < deadline, self._shown
            if select.select([self._screen], [], [], 0.1)[0]:
                self._shown += os.read(self._screen, 1 << 16)
