"""Public classes show little of what they hold, since all that they show must work for ever.

Each wraps an internal object with plain names. dessim's own modules work with that.
"""

from typing import Any, Generic, TypeVar

Inner = TypeVar("Inner")
Public = TypeVar("Public", bound="Facade[Any]")


class Facade(Generic[Inner]):
    _inner: Inner


def unwrap(facade: Facade[Inner]) -> Inner:
    return facade._inner


def wrap(kind: type[Public], inner: object) -> Public:
    facade = kind.__new__(kind)
    facade._inner = inner
    return facade
