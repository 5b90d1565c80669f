"""The command line's parser, put together from the files of the commands."""

import argparse
import importlib
from collections.abc import Sequence
from typing import Any, NoReturn

from cupfilt._version import __version__
from cupfilt.cli.commands import COMMANDS
from cupfilt.errors import InputError


class _Parser(argparse.ArgumentParser):
    """A parser that raises `InputError` for a bad command line, for `main` to report."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    @property
    def flags(self) -> dict[str, str]:
        """The flag that sets each option, by the option's name, so that messages can name flags."""
        return {x.dest: x.option_strings[-1] for x in self._actions if x.option_strings}


def _examples(lines: list[str]) -> dict[str, Any]:
    """Return the arguments of `ArgumentParser` that end its help with these example commands."""
    epilog = "examples:\n  " + "\n  ".join(lines)
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter}


def build_parser(arguments: Sequence[str] = ()) -> argparse.ArgumentParser:
    """Return a parser for some arguments. If they start with a command, no other is imported."""
    return build_parsers([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)[0]


def build_parsers(
    names: Sequence[str] = COMMANDS,
) -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Return the parser of the whole command line, and the parser of each command by its name."""
    commands = {name: importlib.import_module(f"cupfilt.cli.commands.{name}") for name in names}
    about = "Exact persistent cup-length: does the data lie on a torus?"
    examples = _examples([command.EXAMPLES[0] for command in commands.values()])
    parser = _Parser("cupfilt", description=about, **examples)
    parser.add_argument("--version", action="version", version=f"cupfilt {__version__}")
    group = parser.add_subparsers(required=True, metavar="COMMAND")
    parsers: dict[str, argparse.ArgumentParser] = {}
    for name, command in commands.items():
        text = (command.__doc__ or "").rstrip(".")
        own = group.add_parser(name, help=text, description=text, **_examples(command.EXAMPLES))
        command.add_flags(own)
        own.set_defaults(run=command.run, flags=own.flags)
        parsers[name] = own
    return parser, parsers
