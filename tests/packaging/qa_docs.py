"""The manual's samples run as they stand, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SAMPLE = re.compile(
    r"^```(python|sh)\n(.*?)^```(?:\n\n```output\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
# Other tests stand in for these: they need a radio or a cluster, or take minutes.
NOT_RUN = re.compile(r"soapy:|--scheduler|polarfade paper")


def samples(page):
    """Python samples, and shell samples that use polarfade or write a script, with their output."""
    for language, text, output in SAMPLE.findall(page.read_text()):
        text = text.replace("scripts/run polarfade", "polarfade").replace("/tmp/", "")
        text = re.sub(r"^scripts/.*", "", text, flags=re.MULTILINE)
        if language == "python":
            yield [sys.executable, "-W", "error::SyntaxWarning", "-c", text], output
        elif re.search(r"^(polarfade|cat >)", text, re.MULTILINE) and not NOT_RUN.search(text):
            yield ["bash", "-o", "pipefail", "-ec", text], output


def words(text):
    """Numbers differ between machines."""
    return set(re.findall(r"\b[A-Za-z]{2,}\b", text))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(samples(page))], ids=lambda p: p.name
)
def test_samples_run_in_order(page, tmp_path):
    shutil.copy(ROOT / "LICENSE", tmp_path)
    for command, shown in samples(page):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, command[-1] + result.stderr
        assert words(shown) <= words(result.stdout + result.stderr), command[-1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", SAMPLE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_picture_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    assert [p.name for p in ROOT.glob("docs/images/*") if f"images/{p.name})" not in text] == []


def test_benchmarks_load_without_the_test_tools():
    """scripts/run does not install those."""
    load = (
        "import importlib, sys; sys.modules.update(pytest=None, hypothesis=None)\n"
        "for name in sys.argv[1:]: importlib.import_module(name)"
    )
    names = [path.stem for path in ROOT.glob("benchmarks/*.py")]
    assert "speed" in names
    subprocess.run([sys.executable, "-c", load, *names], cwd=ROOT / "benchmarks", check=True)
