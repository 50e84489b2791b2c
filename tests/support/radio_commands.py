"""polarfade tx and rx in processes of their own."""

import subprocess
from pathlib import Path

import loopback
import numpy as np
from commands import TIMEOUT
from skips import require

COMMAND = ["polarfade"]
RADIO = f"soapy:driver={loopback.DRIVER},path=air"
CONTENT = np.random.default_rng([0, 1, 30_000]).bytes(30_000)
FILE, COPY = Path("file"), Path("copy")


def start(words, **options):
    if "soapy:" in words:
        require("soapy")
        options["env"] = loopback.environment()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *words.split()], **{**pipes, **options})


def end(process, status=0, data=None):
    try:
        out, err = process.communicate(data, TIMEOUT)
    finally:
        process.kill()
    assert process.returncode == status, err
    return out, (err or b"").decode()
