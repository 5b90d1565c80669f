"""Flags that stand for the parameters of the library's functions."""

import inspect
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

_SHARED: dict[str, dict[str, Any]] = {
    "dim": {"help": "the dimension of the torus to look for; 1 is a circle", "type": int},
    "coeff": {"help": "the prime field", "type": int, "metavar": "P"},
    "backend": {"help": "see `cupfilt backends`", "metavar": "B"},
    "n_jobs": {"help": "the cores to use (default: all)", "type": int, "flag": "--jobs"},
    "key": {"help": "the array or the sheet to take from a file with several", "metavar": "NAME"},
}
"""The arguments of `Flags.add` for the parameters that mean the same in every function."""


class Flags:
    """A builder of flags for the parameters of one function, whose signature holds their defaults.

    A flag's value is stored under its parameter's name, and is None unless the user typed it.
    `given` later collects the typed ones, so that the function's own defaults apply to the rest.

    Args:
        parser: The parser of one command.
        function: The function whose parameters get flags.
        group: The heading under which the help lists these flags, if any.
    """

    def __init__(
        self, parser: ArgumentParser, function: Callable[..., Any], group: str | None = None
    ) -> None:
        self._parameters = inspect.signature(function).parameters
        self._group = parser if group is None else parser.add_argument_group(group)
        self._names: list[str] = []
        owners = parser.get_default("parameters") or {}
        parser.set_defaults(parameters=owners | {function: self._names})

    def add(self, name: str, help: str, flag: str | None = None, **options: Any) -> None:
        """Add a flag for the parameter `name`, with its default at the end of the `help`.

        A default of None or infinity is not shown. A Boolean parameter gets a switch that reverses
        its default. `flag` is by default the name with hyphens, and `options` go to `add_argument`.
        """
        default = self._parameters[name].default
        if isinstance(default, tuple):
            help += f" (default: {','.join(map(str, default))})"
        elif not isinstance(default, bool) and default not in (None, math.inf):
            help += f" (default: {default})"
        if isinstance(default, bool):
            options = {"action": "store_false" if default else "store_true", **options}
        elif "choices" not in options:
            options = {"metavar": "N" if options.get("type") is int else "X", **options}
        flag = flag or "--" + name.replace("_", "-")
        self._group.add_argument(flag, dest=name, default=None, help=help, **options)
        self._names.append(name)

    def add_shared(self, *names: str) -> None:
        """Add flags for parameters that `_SHARED` describes."""
        for name in names:
            self.add(name, **_SHARED[name])


def given(options: Namespace, function: Callable[..., Any]) -> dict[str, Any]:
    """Return the keyword arguments for a function, from those of its flags that the user typed."""
    values = {name: getattr(options, name) for name in options.parameters[function]}
    return {name: value for name, value in values.items() if value is not None}
