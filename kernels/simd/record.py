"""Records: named fields at fixed places in memory, which kernels, metrics and Python share.

Nothing here needs Numba, so a warm start does not import it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeAlias

from rzscan.kernels.simd.width import WIDTH as WIDTH

ROW = 8 * WIDTH  # bytes of one Lanes
EPS = 2.0**-53  # relative error of one rounding
CACHE_LINE = 64  # bytes

# Kernels compute with these types; backend/ teaches them to Numba.
Lanes: TypeAlias = Any  # WIDTH doubles that behave as one number
Mask: TypeAlias = Any  # WIDTH truth values
Rows: TypeAlias = Any  # Lanes in memory, by index
Integers: TypeAlias = Any  # int64 values in memory, by index


@dataclass(frozen=True)
class Field:
    """A field's kind (a word, or a Record class), its size and its place."""

    kind: str | type[Record]
    size: int
    indirect: bool = False
    offset: int = 0


def lanes() -> Any:
    """One number per point."""
    return Field("lanes", ROW)


def mask() -> Any:
    """One truth value per point."""
    return Field("mask", CACHE_LINE)


def integer() -> Any:
    """One integer or address for all points."""
    return Field("integer", CACHE_LINE)


def integers(count: int) -> Any:
    """`count` integers for all points, a multiple of eight."""
    return Field("integers", 8 * count)


def rows(count: int) -> Any:
    """`count` numbers per point."""
    return Field("rows", count * ROW)


def nested(record: type[Record], count: int = 1) -> Any:
    """A record within this one, or several, reached by index."""
    return Field(record, count * record.size)


def pointer(kind: str | type[Record]) -> Any:
    """The address of "rows", "integers" or records that lie elsewhere."""
    return Field(kind, CACHE_LINE, indirect=True)


class Record:
    """Base class of a layout. Every field starts on a cache line."""

    size: ClassVar[int]
    fields: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        cls.size, cls.fields = 0, {}
        for name, field in vars(cls).items():
            if isinstance(field, Field) and name != "fields":
                cls.fields[name] = replace(field, offset=cls.size)
                cls.size += field.size

    def __getitem__(self, index: int) -> Self:
        """In a kernel, the record that lies `index` places further on."""
        raise NotImplementedError

    @classmethod
    def offset(cls, path: str) -> int:
        """Where a field such as "metric.f.2" lies, in bytes."""
        name, _, rest = path.partition(".")
        field = cls.fields[name]
        if not rest:
            return field.offset
        if isinstance(field.kind, str):
            return field.offset + int(rest) * ROW
        return field.offset + field.kind.offset(rest)
