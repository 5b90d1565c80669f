"""Ways to declare a property of a class or a method that a subclass must not inherit by mistake.

A shortcut that is valid for one of cupfilt's classes may be wrong for a user's subclass of it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


class NotInherited:
    """A class attribute that is true for the class that declares it, and false for its subclasses.

    A subclass for which the fact still holds says so, by setting the attribute to True.
    """

    def __set_name__(self, declaring: type, name: str) -> None:
        self._declaring = declaring

    def __get__(self, instance: object, asking: type) -> bool:
        return asking is self._declaring


class MethodFact:
    """A decorator that marks a method as having some property, which `holds_for` tests.

    A subclass that inherits the method inherits the mark. One that overrides the method loses it.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, method: Method) -> Method:
        setattr(method, self._name, True)
        return method

    def holds_for(self, method: Callable[..., Any]) -> bool:
        """Return whether this very method was marked, and not only a method that it wraps."""
        is_a_copy = hasattr(method, "__wrapped__")  # `functools.wraps` copies attributes
        return getattr(method, self._name, False) is True and not is_a_copy
