"""Arithmetic that writes LLVM vector instructions, so that code generators read like formulas."""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import NamedTuple

from rzscan.kernels.simd.width import WIDTH

LANES = WIDTH // 4  # one register: two gain little speed, and take twice as long to compile
REAL, WHOLE, TRUTH = (f"<{LANES} x {kind}>" for kind in ("double", "i64", "i1"))


class Writer:
    """The text of one module of LLVM."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.declarations: dict[str, None] = {}
        self.block = ""  # the label of the block that is being written

    def emit(self, instruction: str) -> str:
        """Append an instruction, and give the name of its result."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"  {name} = {instruction}")
        return name

    def start(self, label: str) -> None:
        """Begin a block."""
        self.lines.append(f"{label}:")
        self.block = label

    def declare(self, signature: str) -> None:
        """Declare a function, once however often it is called."""
        self.declarations[f"declare {signature}"] = None

    def number(self, value: float) -> Vector:
        """The same number in every lane."""
        bits = struct.pack(">d", value).hex()
        return Vector(self, f"splat (double 0x{bits})")


class Comparison(NamedTuple):
    """A condition for `where`. LLVM's "ordered" tests are false beside a NaN."""

    test: str
    left: Vector
    right: Vector | float


def where(condition: Comparison, yes: Vector | float, no: Vector | float) -> Vector:
    """`yes` in the lanes where the condition holds, and `no` in the others."""
    test, x, other = condition
    mask = x.writer.emit(f"fcmp {test} {REAL} {x.name}, {x._name(other)}")
    return x._new(f"select {TRUTH} {mask}, {REAL} {x._name(yes)}, {REAL} {x._name(no)}")


class Vector:
    """LANES doubles in the code that is being written."""

    def __init__(self, writer: Writer, name: str) -> None:
        self.writer, self.name = writer, name

    def _new(self, instruction: str) -> Vector:
        return Vector(self.writer, self.writer.emit(instruction))

    def _name(self, other: Vector | float) -> str:
        return (other if isinstance(other, Vector) else self.writer.number(other)).name

    def _binary(self, operation: str, a: Vector | float, b: Vector | float) -> Vector:
        return self._new(f"{operation} contract {REAL} {self._name(a)}, {self._name(b)}")

    def __add__(self, other: Vector | float) -> Vector:
        return self._binary("fadd", self, other)

    def __sub__(self, other: Vector | float) -> Vector:
        return self._binary("fsub", self, other)

    def __rsub__(self, other: float) -> Vector:
        return self._binary("fsub", other, self)

    def __mul__(self, other: Vector | float) -> Vector:
        return self._binary("fmul", self, other)

    def __truediv__(self, other: Vector | float) -> Vector:
        return self._binary("fdiv", self, other)

    def __rtruediv__(self, other: float) -> Vector:
        return self._binary("fdiv", other, self)

    def __neg__(self) -> Vector:
        return self._new(f"fneg {REAL} {self.name}")

    def __abs__(self) -> Vector:
        return self.intrinsic("fabs")

    __radd__, __rmul__ = __add__, __mul__

    def __lt__(self, other: Vector | float) -> Comparison:
        return Comparison("olt", self, other)

    def __le__(self, other: Vector | float) -> Comparison:
        return Comparison("ole", self, other)

    def __gt__(self, other: Vector | float) -> Comparison:
        return Comparison("ogt", self, other)

    def equals(self, other: Vector | float) -> Comparison:
        return Comparison("oeq", self, other)

    def unless_small(self, limit: float, small: Vector, other: Callable[[], Vector]) -> Vector:
        """`small` where |self| < limit, else `other()`, which runs only if some lane needs it."""
        writer, size, before = self.writer, abs(self), self.writer.block
        large = writer.emit(f"fcmp uge {REAL} {size.name}, {self._name(limit)}")
        bits = writer.emit(f"bitcast {TRUTH} {large} to i{LANES}")
        needed, label = writer.emit(f"icmp ne i{LANES} {bits}, 0"), f"large{len(writer.lines)}"
        writer.lines.append(f"  br i1 {needed}, label %{label}, label %after{label}")
        writer.start(label)
        mixed, last = where(size < limit, small, other()), writer.block
        writer.lines.append(f"  br label %after{label}")
        writer.start(f"after{label}")
        return self._new(f"phi {REAL} [{small.name}, %{before}], [{mixed.name}, %{last}]")

    def intrinsic(self, name: str, *others: Vector) -> Vector:
        """One of LLVM's own functions."""
        callee, arguments = f"{REAL} @llvm.{name}.v{LANES}f64", (self, *others)
        self.writer.declare(f"{callee}({', '.join(REAL for _ in arguments)})")
        return self._new(f"call {callee}({', '.join(f'{REAL} {v.name}' for v in arguments)})")

    def bits(self, *steps: tuple[str, int]) -> Vector:
        """Integer operations on the doubles' bit patterns."""
        name = self.writer.emit(f"bitcast {REAL} {self.name} to {WHOLE}")
        for operation, operand in steps:
            name = self.writer.emit(f"{operation} {WHOLE} {name}, splat (i64 {operand})")
        return self._new(f"bitcast {WHOLE} {name} to {REAL}")

    def lane_by_lane(self, callee: str, arguments: list[Vector], rest: str = "") -> Vector:
        """A function of doubles. `rest` is the text of any further arguments."""
        emit, result = self.writer.emit, "poison"
        for lane in range(LANES):
            values = [emit(f"extractelement {REAL} {each.name}, i32 {lane}") for each in arguments]
            value = emit(f"call double {callee}({', '.join(f'double {v}' for v in values)}{rest})")
            result = emit(f"insertelement {REAL} {result}, double {value}, i32 {lane}")
        return Vector(self.writer, result)
