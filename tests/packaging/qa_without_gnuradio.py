"""The codes work where there is no GNU Radio, and do not load it where there is."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import TIMEOUT, has
from gnuradio import polarfade as pf
from skips import require

# Whatever is installed, the namespace `gnuradio` then holds only the folders in argv[1].
START = """
import sys, types
sys.modules["gnuradio"] = types.ModuleType("gnuradio")
sys.modules["gnuradio"].__path__ = sys.argv[1].split(":")
sys.modules["pmt"] = None
"""
COMMANDS = """
import contextlib, io, json, sys
from gnuradio.polarfade.cli import main

def run(line):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()
"""
CORE = """
from gnuradio import polarfade as pf
code = pf.PolarCode.design(pf.Channel("awgn", 9), 64, k=16)
assert list(code.decode(*code.channel.transmit(code.encode([1, 0] * 8), seed=1))) == [1, 0] * 8
assert list(pf.nr.BCH().decode_llr(pf.nr.BCH().encode([1, 0] * 16))) == [1, 0] * 16
for line in (
    "design code -n 64 -k 32 -o c.json",
    "simulate c.json --max-frames 100 -o c.csv",
    "plot c.csv -o c.svg",
    "paper --help",
):
    assert run(line)[0] == 0, line
"""


def python(folder, script, *words):
    command = [sys.executable, "-c", script, *words]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=2 * TIMEOUT)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def alone(tmp_path):
    """Runs a script where there is no GNU Radio, and returns the JSON that it prints."""
    (tmp_path / "namespace").mkdir()
    (tmp_path / "namespace/polarfade").symlink_to(Path(pf.__file__).parent)
    start = START if has("gr") else ""
    return lambda script: python(tmp_path, start + COMMANDS + script, tmp_path / "namespace")


def test_codes_and_their_commands_leave_gnuradio_unloaded(tmp_path):
    report = "print(json.dumps([list(sys.modules), open('/proc/self/maps').read()]))"
    modules, libraries = python(tmp_path, COMMANDS + CORE + report)
    assert {name.split(".")[1] for name in modules if name.startswith("gnuradio.")} == {"polarfade"}
    assert "pmt" not in modules
    assert "libpolarfade-core" in libraries and "libgnuradio" not in libraries


def test_codes_work_and_each_other_command_says_what_to_install(alone):
    lines = ["--help", "link --help", "link a -o b", "tx", "rx --help", "register"]
    listing, *refused = alone(f"{CORE}print(json.dumps([run(line) for line in {lines}]))")
    assert (listing[0], " ".join(listing[1].split()).count("(needs GNU Radio)")) == (0, 4)
    for status, out, err in refused:
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert "needs GNU Radio 3.10: install it" in err


def test_the_notebook_runs(alone):
    notebook = json.loads((Path(__file__).parents[2] / "examples/codes.ipynb").read_text())
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    source = "\n".join(cells).replace("%matplotlib inline", "__import__('matplotlib').use('agg')")
    script = f"""
with contextlib.redirect_stdout(io.StringIO()):
    exec({source!r})
print(json.dumps([[point.fer for point in curve.points] for curve in curves]))
"""
    by_sc, *by_lists = alone(script)
    assert all(rates[-1] < by_sc[-1] / 3 for rates in by_lists)  # about 0.003 against 0.05


def test_a_block_says_what_to_install_and_introspection_works(alone):
    script = """
import inspect, pydoc
from gnuradio import polarfade as pf
from gnuradio.polarfade import *

assert PolarCode is pf.PolarCode and "decoder" not in globals()
assert not hasattr(pf, "decoder") and "decoder" not in dict(inspect.getmembers(pf))
assert "ShapedLattice" in pydoc.render_doc(pf)
errors = []
for line in (
    "pf.receiver", "from gnuradio.polarfade import encoder", "import gnuradio.polarfade.blocks.fec"
):
    try:
        exec(line)
    except Exception as error:
        errors.append([type(error).__name__, str(error)])
print(json.dumps(errors))
"""
    kinds, messages = zip(*alone(script))
    assert kinds == ("AttributeError", "ImportError", "ImportError")
    assert all("needs GNU Radio 3.10: install" in text and "\n" not in text for text in messages)


def test_a_copy_built_before_gnuradio_came_asks_to_be_built_again(tmp_path):
    require("gr")
    import gnuradio

    without = shutil.ignore_patterns("_native_blocks*")
    shutil.copytree(Path(pf.__file__).parent, tmp_path / "polarfade", ignore=without)
    folders = ":".join([str(tmp_path), *gnuradio.__path__])
    status, _, err = python(tmp_path, f"{START}{COMMANDS}print(json.dumps(run('link')))", folders)
    assert (status, "install gr-polarfade again from its source" in err) == (2, True)


def test_with_gnuradio_the_blocks_are_listed():
    require("gr")
    assert {"decoder", "receiver", "fec_encoder"} <= set(pf.__all__) & set(dir(pf))
