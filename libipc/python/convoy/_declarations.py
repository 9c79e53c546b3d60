"""A name on the bus, with its formats and the Python types of its values."""
import copy
from typing import Any, Generic, TypeVar, overload

from . import _native
from ._errors import FormatError

T = TypeVar("T")
Q = TypeVar("Q")
R = TypeVar("R")


def _codec(name: str, format: str, hint: object) -> _native.Codec:
    try:
        return _native.Codec(format, hint)
    except FormatError as error:
        raise FormatError(f"'{name}': {error}") from None


class Message(Generic[T]):
    """Declares a message. Its structs are dicts, unless `type` is or holds their dataclass.

    A format of None stands for raw bytes.
    """

    @overload
    def __init__(self: "Message[bytes]", name: str, format: None) -> None:
        ...

    @overload
    def __init__(self, name: str, format: str, type: type[T]) -> None:
        ...

    @overload
    def __init__(self: "Message[Any]", name: str, format: str, type: object = None) -> None:
        ...

    def __init__(self, name: str, format: str | None, type: object = None) -> None:
        self.name = name
        self.format = format
        self._codec = None if format is None else _codec(name, format, type)

    def named(self, name: str) -> "Message[T]":
        """The same message under another name, such as "leader/odometry"."""
        other = copy.copy(self)
        other.name = name
        return other

    def __repr__(self) -> str:
        return f"Message({self.name!r}, {self.format!r})"


class Query(Generic[Q, R]):
    """Declares a query and its reply, as Message does. The format "{}" has the value None."""

    @overload
    def __init__(self, name: str, format: str, reply_format: str, type: type[Q],
                 reply_type: type[R]) -> None:
        ...

    @overload
    def __init__(self: "Query[Any, Any]", name: str, format: str, reply_format: str,
                 type: object = None, reply_type: object = None) -> None:
        ...

    def __init__(self, name: str, format: str, reply_format: str, type: object = None,
                 reply_type: object = None) -> None:
        self.name = name
        self.format = format
        self.reply_format = reply_format
        self._codecs = _codec(name, format, type), _codec(name, reply_format, reply_type)

    def named(self, name: str) -> "Query[Q, R]":
        """The same query under another name, such as "leader/get_odometry"."""
        other = copy.copy(self)
        other.name = name
        return other

    def __repr__(self) -> str:
        return f"Query({self.name!r}, {self.format!r}, {self.reply_format!r})"
