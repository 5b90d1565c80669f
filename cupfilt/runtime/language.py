"""Naming a setting as the caller knows it: a parameter in Python, a flag on the command line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Flags = Mapping[str, str]
"""The flags of one command, by the names of the parameters that they set."""

_flags: ContextVar[Flags | None] = ContextVar("flags", default=None)


@contextmanager
def speaking(flags: Flags | None) -> Iterator[None]:
    """Word the messages within for a command with these flags, or with None for Python."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def spoken_flags() -> Flags | None:
    """What `speaking` was given, to be handed on to another process."""
    return _flags.get()


def can_set(name: str) -> bool:
    """False in a command that has no flag for this parameter, where it must not be advised."""
    flags = _flags.get()
    return flags is None or name in flags


def named(name: str) -> str:
    """A setting as the subject of a sentence: `max_dim`, or `--max-dim`."""
    return (_flags.get() or {}).get(name, name)


def setting(name: str, value: Any = ...) -> str:
    """A setting as it is typed: `until="end"` or `--until end`; with no value, `until=`."""
    flag = (_flags.get() or {}).get(name)
    if flag is None:
        return f"{name}={_in_python(value)}"
    if value is ... or isinstance(value, bool):
        return flag
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{flag}={text}" if text.startswith("-") else f"{flag} {text}"


def settings(values: Mapping[str, Any]) -> str:
    """Several settings, as they are typed together."""
    separator = ", " if _flags.get() is None else " "
    return separator.join(setting(name, value) for name, value in values.items())


def either(*, python: str, command: str) -> str:
    """For what is done in another way, and not only under another name."""
    return python if _flags.get() is None else command


def _in_python(value: Any) -> str:
    if value is ...:
        return ""
    return f'"{value}"' if isinstance(value, str) else str(value)
