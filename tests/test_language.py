"""The library names no flag itself: `cupfilt.runtime.language` words a setting for its caller."""

import ast
import re
from pathlib import Path

import pytest

import cupfilt

PACKAGE = Path(cupfilt.__file__).parent
FLAG = re.compile(r"(?<![\w-])--([a-z]|$)")
"""A flag, or the dashes before a field of an f-string."""


def may_name_flags(node):
    """Docstrings, those of constants too, and what `either` says to a command."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return [node]
    if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "either":
        return [keyword for keyword in node.keywords if keyword.arg == "command"]
    return []


def lines_with_flags(source):
    nodes = list(ast.walk(ast.parse(source)))
    exempt = {inner for node in nodes for part in may_name_flags(node) for inner in ast.walk(part)}
    constants = [node for node in nodes if isinstance(node, ast.Constant) and node not in exempt]
    return [x.lineno for x in constants if isinstance(x.value, str) and FLAG.search(x.value)]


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
