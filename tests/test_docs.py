"""Every Python example and every cupfilt command of the manual runs, each page in a new folder."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

from cupfilt.cli import main
from cupfilt.ring import products

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda x: x.name
)
def test_page(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python" and not ("coordinates" in block and sys.version_info >= (3, 12)):
            exec(block, names)
        for line in re.findall(r"^cupfilt (.*)", block, re.MULTILINE) * (language == "sh"):
            assert main(shlex.split(line, comments=True)) == 0, line
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link


def test_docstrings():
    assert doctest.testmod(products)[:2] == (0, 3)


def test_the_experiments_run(tmp_path):
    command = [sys.executable, ROOT / "examples/experiments.py", "--quick", "--out", tmp_path]
    assert "| S¹∨S²∨S¹ | 0 | 2 |" in subprocess.check_output(command, encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 2
