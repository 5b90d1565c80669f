"""Write the pages under docs/reference/ from the docstrings and the command's parser.

Annotations are read from the source, and usage lines are put together here, because the way
Python prints either changes from one version to the next.
"""

import argparse
import ast
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from cupfilt.cli.parser import build_parsers

FOLDER = Path(__file__).parent / "reference"
MODULES = (
    "cupfilt",
    "cupfilt.algebra.complex",
    "cupfilt.algebra.core",
    "cupfilt.backends",
    "cupfilt.batch",
    "cupfilt.compiling",
    "cupfilt.coordinates",
    "cupfilt.datasets",
    "cupfilt.datasets.signals",
    "cupfilt.datasets.triangulations",
    "cupfilt.filtrations",
    "cupfilt.geometry",
    "cupfilt.io",
    "cupfilt.plots",
    "cupfilt.recordings",
    "cupfilt.results",
    "cupfilt.ring",
    "cupfilt.shapes",
    "cupfilt.signals",
    "cupfilt.sklearn",
    "cupfilt.testing",
    "cupfilt.testing.strategies",
    "cupfilt.validation",
)
VALUES = {
    "__version__": "The release of cupfilt, as a string.",
    "Combination": "The type of a sum of bars: a tuple of (bar, non-zero coefficient) pairs.",
}
"""The public names that can't carry a docstring."""

_NOTICE = "<!-- Written by `make reference`. Edit the docstrings or the parser, not this page. -->"
_SECTION = re.compile(r"^(Args|Attributes|Returns|Yields|Raises|Examples):\n", re.MULTILINE)
_SIGNATURE_WIDTH = 80


@dataclass(frozen=True)
class Entry:
    """A public function, class, method or property, with its docstring in Google's style."""

    name: str
    value: Any
    is_property: bool = False

    @cached_property
    def text(self) -> str:
        """The docstring that is written there: neither an inherited nor a generated one."""
        return ast.get_docstring(_definition(self.value)) or ""

    @cached_property
    def sections(self) -> dict[str, str]:
        """The body of each section by its title. What comes before them has the title ""."""
        parts = ["", *_SECTION.split(self.text)]
        bodies = (textwrap.dedent(body).strip() for body in parts[1::2])
        return dict(zip(parts[::2], bodies, strict=True))

    def items(self, title: str) -> dict[str, str]:
        """The "name: description" pairs of a section."""
        pairs = re.findall(r"^(\S+): (.*(?:\n .*)*)", self.sections.get(title, ""), re.MULTILINE)
        return {name: " ".join(text.split()) for name, text in pairs}

    @cached_property
    def constructor(self) -> Any:
        """The function that a call runs, unless it is generated or not cupfilt's."""
        if not inspect.isclass(self.value):
            return self.value
        is_record = hasattr(self.value, "__dataclass_fields__")
        function = self.value.__init__
        return function if inspect.isfunction(function) and not is_record else None

    @cached_property
    def parameters(self) -> list[inspect.Parameter]:
        is_record = any(hasattr(self.value, x) for x in ("__dataclass_fields__", "_fields"))
        if not self.constructor and not is_record:
            return []
        found = inspect.signature(self.constructor or self.value).parameters.values()
        return [x for x in found if x.name not in ("self", "cls")]

    @cached_property
    def annotations(self) -> dict[str, str]:
        """The types of the parameters, fields and "return", as written; `Any` is left out."""
        found: dict[str, ast.expr | None] = {}
        for node in _definition(self.value).body if inspect.isclass(self.value) else ():
            if isinstance(node, ast.AnnAssign):
                found[ast.unparse(node.target)] = node.annotation
        if self.constructor:
            function = _definition(self.constructor)
            found |= {x.arg: x.annotation for x in ast.walk(function.args) if type(x) is ast.arg}
            found["return"] = function.returns
        texts = {name: ast.unparse(x).strip("'") for name, x in found.items() if x}
        return {name: text for name, text in texts.items() if text != "Any"}

    @cached_property
    def bases(self) -> list[type]:
        """Of a class, its parents other than the scaffolding of Python."""
        bases = getattr(self.value, "__bases__", ())
        return [x for x in bases if x.__name__ not in ("object", "ABC", "tuple")]

    @cached_property
    def members(self) -> list["Entry"]:
        """The public methods and properties, less overrides that have nothing new to say."""
        found = []
        for name, member in vars(self.value).items() if inspect.isclass(self.value) else ():
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            function = getter or getattr(member, "__func__", member)
            if inspect.isfunction(function) and (name == "__call__" or name[0] != "_"):
                entry = Entry(f"{self.name}.{name}", function, is_property=bool(getter))
                if entry.text or not any(hasattr(base, name) for base in self.bases):
                    found.append(entry)
        return found


def _definition(value: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def exports(module: str) -> dict[str, Any]:
    """The public names of a module, in alphabetical order."""
    loaded = importlib.import_module(module)
    return {name: getattr(loaded, name) for name in sorted(loaded.__all__, key=str.lower)}


@cache
def homes() -> dict[Any, str]:
    """The one module on whose page each function and class is described."""
    found: dict[Any, str] = {}
    for module in "cupfilt.results", *MODULES:  # the few results in `cupfilt` stay with the rest
        for name, value in exports(module).items():
            if name not in VALUES and not inspect.ismodule(value):
                found.setdefault(value, module)
    return found


def _link(value: Any, page: str) -> str:
    if inspect.ismodule(value):
        return f"[`{value.__name__}`]({value.__name__}.md)"
    file = "" if homes()[value] == page else f"{homes()[value]}.md"
    return f"[`{value.__name__}`]({file}#{value.__name__.lower()})"


def _linked(text: str, entry: Entry, page: str) -> str:
    """Turn each `name` into a link, if it can only mean one public function or class."""
    own = {entry.name, *entry.items("Args"), *entry.items("Attributes")}

    def replace(match: re.Match[str]) -> str:
        meant = [value for value in homes() if value.__name__ == match[1]]
        return _link(meant[0], page) if len(meant) == 1 and match[1] not in own else match[0]

    return re.sub(r"`(\w+)`", replace, text)


def _signature(entry: Entry) -> str:
    parts: list[str] = []
    for x in entry.parameters:
        if x.kind is x.KEYWORD_ONLY and not any(part.startswith("*") for part in parts):
            parts.append("*")
        part = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(x.kind.name, "") + x.name
        if x.name in entry.annotations:
            part += f": {entry.annotations[x.name]}"
        if x.default is not x.empty:
            default = repr(x.default).replace("'", '"')
            default = "..." if len(default) > 40 or default.startswith("<") else default
            part += f" = {default}" if x.name in entry.annotations else f"={default}"
        parts.append(part)
    returned = entry.annotations.get("return", "None")
    end = ")" if returned == "None" else f") -> {returned}"
    line = f"{entry.name}({', '.join(parts)}{end}"
    if len(line) > _SIGNATURE_WIDTH:
        line = "\n".join([f"{entry.name}(", *(f"    {part}," for part in parts), end])
    return _fenced(line)


def _fenced(text: str, language: str = "text") -> str:
    return f"```{language}\n{text}\n```"


def _blocks(entry: Entry, page: str) -> Iterator[str]:
    """The paragraphs about one name."""
    is_private = any(x.name.startswith("_") for x in entry.parameters)  # never called by users
    if (entry.constructor or entry.parameters) and not (entry.is_property or is_private):
        yield _signature(entry)
    if getattr(entry.value, "__isabstractmethod__", False):
        yield "*A subclass must define this method.*"
    yield _linked(entry.sections[""], entry, page)
    for base in entry.bases:
        name = _link(base, page) if base in homes() else f"`{base.__name__}`"
        yield f"It is a subclass of {name}."
    for title, body in entry.sections.items():
        if title in ("Returns", "Yields"):
            kinds = [x for x in homes() if x.__name__ == entry.annotations.get("return")]
            yield " ".join([f"**{title}**", *(_link(x, page) for x in kinds)])
            yield _linked(body, entry, page)
        elif title == "Examples":
            yield "**Example**"
            yield _fenced(f">>> from {page} import {entry.name.split('.')[0]}\n{body}", "pycon")
        elif title:
            yield "**Parameters**" if title == "Args" else f"**{title}**"
            lines = (f"- `{name}`: {text}" for name, text in entry.items(title).items())
            yield _linked("\n".join(lines), entry, page)


def _table(header: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"| {left} | {right} |" for left, right in [header, ("---", "---"), *rows])


def _summary(value: Any) -> str:
    return " ".join(inspect.cleandoc(value.__doc__ or "").split("\n\n")[0].split())


def module_page(module: str) -> Iterator[str]:
    names = exports(module)
    yield f"# {module}"
    yield _summary(importlib.import_module(module))  # the rest is about its files
    rows = [
        (f"`{name}`", VALUES[name]) if name in VALUES else (_link(value, module), _summary(value))
        for name, value in names.items()
    ]
    yield _table(("Name", "Summary"), rows)
    for name, value in names.items():
        if homes().get(value) == module:
            entry = Entry(name, value)
            yield f"## `{name}`"
            yield from _blocks(entry, module)
            for member in entry.members:
                yield f"### `{member.name}`"
                yield from _blocks(member, module)


def _argument(action: argparse.Action) -> tuple[str, str]:
    words = [", ".join(action.option_strings)] if action.option_strings else []
    if action.nargs != 0:
        words.append(str(action.metavar or action.dest.upper()))
    text = re.sub(r"--[a-z-]+", r"`\g<0>`", action.help or "")
    is_set = action.nargs != 0 and action.default is not None
    if is_set and "default" not in text:
        text += f" (default: {action.default})"
    if action.choices:
        text += ". One of " + ", ".join(f"`{choice}`" for choice in action.choices)
    return f"`{' '.join(words)}`", f"{text[:1].upper()}{text[1:]}."


def command_page() -> Iterator[str]:
    _, commands = build_parsers()
    yield "# Commands and flags"
    yield (
        "`cupfilt --version` prints the release, and `-h` or `--help` after any command lists its\n"
        "flags. [The command line](../command-line.md) explains the answers."
    )
    rows = [(f"[`{x.prog}`](#cupfilt-{name})", f"{x.description}.") for name, x in commands.items()]
    yield _table(("Command", "Summary"), rows)
    for parser in commands.values():
        actions = [x for x in parser._actions if x.dest != "help"]
        shapes: dict[Any, str] = {"?": "[{}]", "+": "{0} [{0} ...]"}
        usage = [
            shapes.get(x.nargs, "{}").format(x.metavar or x.dest.upper())
            for x in actions
            if not x.option_strings
        ]
        if any(x.option_strings for x in actions):
            usage.append("[flags]")
        yield f"## `{parser.prog}`"
        yield _fenced(" ".join([parser.prog, *usage]))
        yield f"{parser.description}."
        positional, plain, *named = parser._action_groups
        groups = {"Argument": positional._group_actions + plain._group_actions}
        groups |= {f"For {group.title}": group._group_actions for group in named}
        for title, group in groups.items():
            if rows := [_argument(x) for x in group if x in actions]:
                yield _table((title, "Meaning"), rows)
        yield "**Examples**"
        yield _fenced(textwrap.dedent((parser.epilog or "").removeprefix("examples:\n")))


def index_page() -> Iterator[str]:
    yield "# Reference"
    yield (
        "These pages describe every public name and every flag. The main functions are in\n"
        "[`cupfilt`](cupfilt.md), and what they return is in\n"
        "[`cupfilt.results`](cupfilt.results.md). Under a class, a name with no signature is a\n"
        "property."
    )
    rows = [("[Commands and flags](commands.md)", "The `cupfilt` command.")]
    rows += [(_link(x, ""), _summary(x)) for x in map(importlib.import_module, MODULES)]
    yield _table(("Page", "Covers"), rows)


def pages() -> dict[str, str]:
    """The text of every page, by the name of its file."""
    found = {"README": index_page(), "commands": command_page()}
    found |= {module: module_page(module) for module in MODULES}
    return {f"{name}.md": "\n\n".join([*blocks, _NOTICE]) + "\n" for name, blocks in found.items()}


def main() -> None:
    texts = pages()
    FOLDER.mkdir(exist_ok=True)
    for path in FOLDER.glob("*.md"):
        path.unlink()
    for name, text in texts.items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
