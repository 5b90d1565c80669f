"""Facts about a class or a method that a subclass might falsify."""

from collections.abc import Callable
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


class NotInherited:
    """A class attribute that is true for the class that declares it, and false for its subclasses.

    A subclass for which the fact still holds says so, by setting the attribute to True.
    """

    def __set_name__(self, declaring: type, name: str) -> None:
        self._declaring = declaring

    def __get__(self, instance: Any, asking: type) -> bool:
        return asking is self._declaring


class MethodFact:
    """A decorator by which a method states a fact of itself, and so is inherited along with it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, method: Method) -> Method:
        setattr(method, self._name, True)
        return method

    def holds_for(self, method: Callable[..., Any]) -> bool:
        is_a_copy = hasattr(method, "__wrapped__")  # `functools.wraps` copies attributes
        return getattr(method, self._name, False) is True and not is_a_copy
