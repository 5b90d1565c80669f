"""The library names no flag itself: `cupfilt.runtime.language` words a setting for its caller."""

import ast
import re
from pathlib import Path

import pytest

import cupfilt

PACKAGE = Path(cupfilt.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z{]")


def may_name_flags(node):
    """Docstrings, those of constants too, and what `either` says to a command."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return [node]
    if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "either":
        return [keyword for keyword in node.keywords if keyword.arg == "command"]
    return []


def text_of(node):
    """A string's text, with {} for each field of an f-string; nothing for other nodes."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def lines_with_flags(source):
    nodes = list(ast.walk(ast.parse(source)))
    exempt = {inner for node in nodes for part in may_name_flags(node) for inner in ast.walk(part)}
    return sorted({x.lineno for x in nodes if x not in exempt and FLAG.search(text_of(x))})


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ('warn("say --format points")', [1]),
        ('warn(f"give --{name}")', [1]),
        ('either(python="--key", command="")', [1]),
        ('other(command="--key")', [1]),
        ('either(python="key=", command=f"--key {name}")', []),
        ('"""Set by --key."""', []),
        ('rule = "|---|---|"', []),
        ('plot(linestyle="--")', []),
    ],
)
def test_what_counts_as_naming_a_flag(source, lines):
    assert lines_with_flags(source) == lines


def test_only_the_command_names_flags():
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path in sorted(PACKAGE.rglob("*.py"))
        if not path.is_relative_to(PACKAGE / "cli")
        for line in lines_with_flags(path.read_text(encoding="utf-8"))
    ]
    assert found == []
