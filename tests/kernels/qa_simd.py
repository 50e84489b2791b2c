"""Every instruction set that this machine has passes the kernels' tests, and they agree."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.polarfade import _native

TESTS = Path(__file__).parent
TARGETS = _native.simd_targets()


def run_with(target, *arguments, pext=""):
    environment = {**os.environ, "POLARFADE_SIMD": target, "POLARFADE_PEXT": pext}
    environment["PYTHONPATH"] = os.pathsep.join([*sys.path])
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, cwd=TESTS, capture_output=True, text=True)


@pytest.mark.parametrize("target", TARGETS[1:])
def test_kernels_pass(target):
    suites = [path.name for path in sorted(TESTS.glob("qa_*.py")) if path.name != "qa_simd.py"]
    result = run_with(target, "-m", "pytest", "-q", "-p", "no:cacheprovider", *suites)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("target", TARGETS)
def test_the_variable_forces_a_set(target):
    script = "from gnuradio import polarfade; print(polarfade.simd_target())"
    assert run_with(target.upper(), "-c", script).stdout.strip() == target


def test_an_unknown_set_is_refused():
    result = run_with("mmx", "-c", "from gnuradio import polarfade; polarfade.simd_target()")
    assert "ValueError: POLARFADE_SIMD is 'mmx', but this machine allows" in result.stderr


def test_bits_are_gathered_alike_without_pext():
    """As on Zen 1 and 2. The encoder scatters a message, and the decoder gathers it."""
    script = (
        "import qa_kernels as qa; assert not qa._native.uses_pext()\n"
        "for n in 2, 64, 512:\n"
        "    qa.test_encoder_is_the_matrix_product(n); qa.test_sc_is_plain_min_sum_to_the_bit(n)"
    )
    result = run_with(TARGETS[0], "-c", script, pext="0")
    assert result.returncode == 0, result.stderr
    assert "POLARFADE_PEXT is 'no', but must be 0" in run_with("", "-c", script, pext="no").stderr


def test_pext_is_used_where_it_is_fast():
    info = Path("/proc/cpuinfo").read_text()
    family = re.search(r"cpu family\s*: (\d+)", info)
    is_fast = "GenuineIntel" in info or ("AuthenticAMD" in info and int(family[1]) >= 0x19)
    assert _native.uses_pext() == (is_fast and _native.simd_target().startswith("avx"))


def test_what_one_set_shapes_every_other_decodes(tmp_path):
    start = (
        "import sys, numpy as np; from qa_lattice_kernels import lattice, messages\n"
        "code = lattice(4096, shaped=True); bits = messages(code, 20)\n"
    )
    encode = "np.save(sys.argv[1], code.encode(bits))"
    decode = (
        "x = np.vstack([np.load(path) for path in sys.argv[1:]])\n"
        "decoded, _ = code.decode(x, np.ones_like(x), 0.01)\n"
        "print((decoded.reshape(-1, *bits.shape) == bits).all())"
    )
    paths = [tmp_path / f"{target}.npy" for target in TARGETS]
    for target, path in zip(TARGETS, paths):
        run_with(target, "-c", start + encode, path).check_returncode()
    for target in TARGETS:
        assert run_with(target, "-c", start + decode, *paths).stdout.strip() == "True"
