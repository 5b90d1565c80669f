"""Imports run one way, counting those inside functions.

Imports for type checkers count between packages. Within one, a result and its wording may name
each other's types.
"""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.pages import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("cupfilt/**/*.py")
}


def is_for_types(statement):
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"


def imports(module, with_types):
    """Of a package, `from package import module` needs nothing but that module."""
    tree = ast.parse(MODULES[module].read_text(encoding="utf-8"))
    tree.body = [x for x in tree.body if with_types or not is_for_types(x)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{name.name}" for name in node.names)
            yield from (name if name in MODULES else node.module for name in inner)


@pytest.mark.parametrize("depth", [2, 9], ids=["packages", "modules"])
def test_there_is_no_import_cycle(depth):
    def unit(module):
        return ".".join(module.split(".")[:depth])

    needs = {}
    for module in MODULES:
        used = {unit(other) for other in imports(module, depth == 2) if other in MODULES}
        needs.setdefault(unit(module), set()).update(used - {unit(module)})
    order = list(TopologicalSorter(needs).static_order())
    assert order.index("cupfilt.errors") < order.index("cupfilt.cli")
