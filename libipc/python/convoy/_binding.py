"""Matches type hints with the structs and enums of a format, as the extension makes a codec."""
import dataclasses
import enum
import keyword
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from ._arrays import Array, ReceivedArray
from ._errors import FormatError

__all__ = ["ReceivedArray", "bind_enum", "bind_struct"]

# A member's key in a dict, its field in the dataclass, and the hint for its value.
Member = tuple[str | None, str | None, object]

_NONE = type(None)
_WRAPPERS = (list, Sequence, Array, typing.Union, types.UnionType)


def _core(hint: object) -> type[Any] | None:
    """The class inside any lists and optionals, such as Pose for `list[Pose | None]`."""
    while typing.get_origin(hint) in _WRAPPERS:
        inner = [part for part in typing.get_args(hint) if part is not _NONE]
        hint = inner[0] if len(inner) == 1 else None
    hint = typing.get_origin(hint) or hint
    return hint if isinstance(hint, type) and hint not in (Any, object, list) else None


def bind_enum(hint: object, names: list[str]) -> tuple[object, ...]:
    """What is received for each number, from 0 up. Other numbers are received as they are."""
    kind = _core(hint)
    if kind is None or kind is str:
        return tuple(names)
    if kind is int:
        return ()
    if not issubclass(kind, enum.IntEnum):
        raise FormatError(f"{kind.__name__} stands for an enum, but is no IntEnum, str or int")
    for number, name in enumerate(names):
        member = kind.__members__.get(name, kind.__members__.get(name.upper(), number))
        if member != number:
            raise FormatError(f"'{name}' is {number} in the format, but {int(member)} in "
                              f"{kind.__name__}")
    known = {int(member): member for member in kind}
    return tuple(known.get(number, number) for number in range(len(names) or len(known)))


def _has_default(field: dataclasses.Field[Any]) -> bool:
    return not (field.default is dataclasses.MISSING is field.default_factory)


def _fields_by_name(kind: type[Any], names: Sequence[str], counts: Sequence[bool],
                    fields: Sequence[dataclasses.Field[Any]]) -> list[str | None]:
    spelt = [name + "_" if keyword.iskeyword(name) else name for name in names]
    present = {field.name for field in fields}
    for name, is_count in zip(spelt, counts):
        if name not in present and not is_count:
            raise FormatError(f"member '{name}' has no field in {kind.__name__}")
    for field in fields:
        if field.name not in spelt and not _has_default(field):
            raise FormatError(f"{kind.__name__}.{field.name} is no member, and has no default")
    return [name if name in present else None for name in spelt]


def bind_struct(hint: object,
                members: list[tuple[str | None, bool]]) -> tuple[type[Any] | None, list[Member]]:
    """Gives the dataclass, if any. Each member comes as its name, and whether it is a count."""
    kind = _core(hint)
    names = [name for name, _ in members if name]
    is_named = len(names) == len(members)
    keys = [name if is_named else None for name, _ in members]
    is_plain = (kind in (dict, Mapping) or typing.is_typeddict(kind)) if is_named else kind is tuple

    if kind is None or is_plain or (isinstance(None, kind) and not members):
        return None, [(key, None, None) for key in keys]
    if not dataclasses.is_dataclass(kind):
        raise FormatError(f"{kind.__name__} stands for a struct, but is no dataclass or "
                          f"{'dict' if is_named else 'tuple'}")

    fields = [field for field in dataclasses.fields(kind) if field.init]
    if is_named:
        matched = _fields_by_name(kind, names, [is_count for _, is_count in members], fields)
    elif len(fields) == len(members):
        matched = [field.name for field in fields]
    else:
        raise FormatError(f"{kind.__name__} has {len(fields)} fields, but its struct has "
                          f"{len(members)} members, which are matched by position")
    try:
        hints = typing.get_type_hints(kind, localns={kind.__name__: kind})
    except NameError as error:
        raise FormatError(f"cannot read the type hints of {kind.__name__}: {error}") from None
    return kind, [(key, field, hints[field] if field else None)
                  for key, field in zip(keys, matched)]
