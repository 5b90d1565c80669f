"""Name a setting as the caller knows it: a parameter in Python, a flag on the command line.

The library and the command share their messages. A command runs inside `speaking(flags)`, and a
message that mentions a setting spells it with `named` or `setting`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

Flags = Mapping[str, str]
"""The flags of one command, by the names of the parameters that they set."""

_flags: ContextVar[Flags | None] = ContextVar("flags", default=None)


@contextmanager
def speaking(flags: Flags | None) -> Iterator[None]:
    """Word the messages of a block for a command with these flags, or for Python if given None."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def current_flags() -> Flags | None:
    """Return the flags that `speaking` has set, so that a worker process can be given them too."""
    return _flags.get()


def can_set(name: str) -> bool:
    """Return whether the caller can set a parameter, so that a message may advise changing it.

    This is false only in a command that has no flag for the parameter.
    """
    flags = _flags.get()
    return flags is None or name in flags


def named(name: str) -> str:
    """Return a setting's name, for use in a sentence: `max_dim`, or in a command `--max-dim`."""
    return (_flags.get() or {}).get(name, name)


def setting(name: str, value: object = ...) -> str:
    """Return a setting as it is typed: `until="end"`, or in a command `--until end`.

    With no value, this is `until=` or `--until`.
    """
    flag = (_flags.get() or {}).get(name)
    if flag is None:
        return f"{name}={_as_python_literal(value)}"
    if value is ... or isinstance(value, bool):
        return flag
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{flag}={text}" if text.startswith("-") else f"{flag} {text}"


def settings(values: Mapping[str, object]) -> str:
    """Return several settings as they are typed together, in a call or on a command line."""
    separator = ", " if _flags.get() is None else " "
    return separator.join(setting(name, value) for name, value in values.items())


def either(*, python: str, command: str) -> str:
    """Return the text `python` to a caller in Python, and the text `command` in a command.

    This is for advice that differs between the two by more than the name of a setting.
    """
    return python if _flags.get() is None else command


def _as_python_literal(value: object) -> str:
    """Return a value as it is typed in Python, or nothing for `...`, which stands for no value."""
    if value is ...:
        return ""
    return f'"{value}"' if isinstance(value, str) else str(value)
