"""The reference is current, and the docstrings behind it match the code."""

import ast
import inspect
import re
import textwrap

import pytest

from cupfilt.cli.parser import build_parsers
from docs.make_reference import FOLDER, MODULES, Entry, exports, homes, pages
from tests.pages import ROOT

TOP = [Entry(value.__name__, value) for value in homes()]
ENTRIES = [x for entry in TOP for x in (entry, *entry.members)]


def read(name):
    return (FOLDER / name).read_text(encoding="utf-8")


def test_the_pages_are_current():
    committed, fresh = {path.name: read(path.name) for path in FOLDER.glob("*.md")}, pages()
    stale = [name for name in committed | fresh if committed.get(name) != fresh.get(name)]
    assert not stale, "run `make reference`"


def test_every_module_with_public_names_has_a_page():
    found = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in ROOT.glob("cupfilt/**/*.py")
        if re.search(r"^__all__", path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert found - {"cupfilt.algebra.reduction"} == set(MODULES)  # that one is internal


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_is_there(module):
    for name, value in exports(module).items():
        assert f"{name}`" in read(f"{module}.md")
        if value in homes():
            assert f"\n## `{name}`\n" in read(f"{homes()[value]}.md")


def test_every_flag_is_there():
    sections = dict(re.findall(r"^## `cupfilt (\w+)`([^#]*)", read("commands.md"), re.MULTILINE))
    for name, parser in build_parsers()[1].items():
        flags = set(re.findall(r"\[(--[\w-]+)", parser.format_usage()))
        assert set(re.findall(r"^\| `(--[\w-]+)", sections[name], re.MULTILINE)) == flags, name


def fields_of(kind):
    """Those of a public dataclass are described there."""
    return getattr(kind, "__dataclass_fields__", ()) if kind in homes() else ()


def faults(entry):
    """What a docstring lacks, and what it has that the code doesn't."""
    if not entry.text:
        yield "no docstring"
    parameters = {x.name for x in entry.parameters if not x.name.startswith("_")}
    arguments = {name.lstrip("*") for name in entry.items("Args")}
    attributes = set(entry.items("Attributes"))
    inherited = {name for base in getattr(entry.value, "__bases__", ()) for name in fields_of(base)}
    fields = set() if entry.constructor else attributes | inherited
    yield from (f"{name} is not described" for name in parameters - arguments - fields)
    yield from (f"{name} is no parameter" for name in arguments - parameters)
    if inspect.isclass(entry.value):
        assigned = re.findall(r"self\.(\w+)", inspect.getsource(entry.value))
        known = {*dir(entry.value), *entry.annotations, *assigned}
        yield from (f"{name} is no attribute" for name in attributes - known)
        return
    [function] = ast.parse(textwrap.dedent(inspect.getsource(entry.value))).body
    # Without parameters, the first line of a docstring can say what is returned.
    returns = ast.unparse(function.returns) not in ("None", "NoReturn")
    if parameters and returns != bool({"Returns", "Yields"} & set(entry.sections)):
        yield "Returns is missing or stale"
    raises = any(isinstance(node, ast.Raise) for node in ast.walk(function))
    if raises and "Raises" not in entry.sections:
        yield "Raises is missing"


def test_the_docstrings_match_the_code():
    assert [f"{entry.name}: {fault}" for entry in ENTRIES for fault in faults(entry)] == []
