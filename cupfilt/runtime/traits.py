"""Facts about a class that a subclass might falsify."""

from typing import Any


class NotInherited:
    """A class attribute that is true for the class that declares it, and false for its subclasses.

    A subclass for which the fact still holds says so, by setting the attribute to True.
    """

    def __set_name__(self, declaring: type, name: str) -> None:
        self._declaring = declaring

    def __get__(self, instance: Any, asking: type) -> bool:
        return asking is self._declaring
