"""Every example of the manual runs and prints what it shows, each page in a new folder."""

import codeop
import doctest
import re
import subprocess
import sys

import matplotlib
import pytest

from cupfilt.ring import products
from tests.pages import PAGES, ROOT, outputs


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_page(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for output in outputs(text):
        assert output.is_right, f"{output.source}\n{output.real}"
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/tutorials/*.md")), ids=lambda x: x.name)
def test_a_tutorial_can_be_typed_line_by_line(page):
    """At Python's prompt a blank line ends a block, and nothing else does."""
    blocks = re.findall(r"^```(py\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.M)
    for language, block in blocks:
        lines, typed = block.splitlines(), []
        if language == "pycon":
            lines = [line[4:] for line in lines if line.startswith((">>>", "..."))]
        for line in [*lines, ""]:
            typed.append(line)
            if codeop.compile_command("\n".join(typed)):
                typed = []


def test_docstrings():
    assert doctest.testmod(products)[:2] == (0, 3)


def test_the_experiments_run(tmp_path):
    options = ["--quick", "--only", "shapes", "coordinates", "--out", tmp_path]
    command = [sys.executable, ROOT / "experiments/run.py", *options]
    assert "| S¹∨S²∨S¹ | 150 | 1 | none |" in subprocess.check_output(command, encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 2
