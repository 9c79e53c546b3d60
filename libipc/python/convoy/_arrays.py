"""Arrays of numbers."""
import array
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar, cast, overload

from . import _native

T_co = TypeVar("T_co", covariant=True)


class Array(Protocol[T_co]):
    """The type hint for an array of numbers: a list, a NumPy array, or one that was received.

    A received array is a sequence and a buffer that owns its numbers. numpy.asarray and memoryview
    take it without a copy.
    """

    def __len__(self) -> int:
        ...

    def __iter__(self) -> Iterator[T_co]:
        ...

    @overload
    def __getitem__(self, index: int, /) -> T_co:
        ...

    @overload
    def __getitem__(self, index: slice, /) -> "Array[T_co]":
        ...


class ReceivedArray(_native.Buffer, Sequence[Any]):
    """Rows and slices are copies, as a list's slices are."""

    __slots__ = ()

    def _view(self) -> memoryview:
        return memoryview(cast(bytes, self))

    def _shape(self) -> tuple[int, ...]:
        return self._view().shape or ()

    def __len__(self) -> int:
        return len(self._view())

    def __getitem__(self, index: int | slice) -> Any:
        view = self._view()
        if isinstance(index, slice):
            rows = view[index]
            return ReceivedArray(rows.tobytes(), view.format, (len(rows), *self._shape()[1:]))
        if view.ndim == 1:
            return view[index]
        row = range(len(view))[index]
        return ReceivedArray(view[row:row + 1], view.format, self._shape()[1:])

    def __iter__(self) -> Iterator[Any]:
        view = self._view()
        return iter(view) if view.ndim == 1 else (self[row] for row in range(len(view)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ReceivedArray | list | tuple | array.array):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other))

    def __repr__(self) -> str:
        return repr(self._view().tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        view = self._view()
        return ReceivedArray, (view.tobytes(), view.format, view.shape)
