"""Records, rows and calls by address for Numba. None of it counts references or checks bounds."""

# mypy: allow-untyped-decorators

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, register_model, type_callable

from rzscan.kernels.lanes import BITS, LANES, MASK, VECTOR, Packed, PackedModel, widen
from rzscan.kernels.record import ROW, WIDTH, Field, Record

WORD, ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()


class Pointer(Packed):
    """The address of rows, or of a record. Indexing steps by `stride` bytes."""

    def __init__(self, name: str, stride: int, fields: dict[str, Field]) -> None:
        self.stride, self.fields = stride, fields
        super().__init__(name, ADDRESS)


register_model(Pointer)(PackedModel)
ROWS = Pointer("Rows", ROW, {})
_VALUES = {"lanes": LANES, "mask": MASK, "integer": types.int64}
_ARRAYS = {"rows": ROWS, "integers": types.CPointer(types.int64)}


def numba_type(kind: str | type[Record]) -> Any:
    """The type that a kernel sees for a field of this kind."""
    if isinstance(kind, str):
        return (_VALUES | _ARRAYS)[kind]
    return Pointer(f"{kind.__module__}.{kind.__name__}", kind.size, kind.fields)  # equal by name


def _load(builder: Any, address: Any, llvm: Any) -> Any:
    if llvm == BITS:  # as one word, which every CPU lays out alike
        return builder.bitcast(_load(builder, address, ir.IntType(WIDTH)), BITS)
    return builder.load(builder.bitcast(address, llvm.as_pointer()), align=8)


def _store(builder: Any, address: Any, value: Any) -> None:
    if value.type == BITS:
        value = builder.bitcast(value, ir.IntType(WIDTH))
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=8)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Pointer

    def generic_resolve(self, record: Pointer, name: str) -> Any:
        return numba_type(record.fields[name].kind) if name in record.fields else None


@lower_getattr_generic(Pointer)
def _get_field(context: Any, builder: Any, record: Pointer, base: Any, name: str) -> Any:
    field = record.fields[name]
    address = builder.gep(base, [WORD(field.offset)], inbounds=True)
    if field.indirect or field.kind in _VALUES:
        return _load(builder, address, context.get_value_type(numba_type(field.kind)))
    return address


@lower_setattr_generic(Pointer)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    address = builder.gep(values[0], [WORD(signature.args[0].fields[name].offset)], inbounds=True)
    _store(builder, address, values[1])


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    offset = builder.mul(index, WORD(signature.args[0].stride))
    return builder.gep(values[0], [offset], inbounds=True)


def _indexes(base: Any, index: Any) -> bool:
    return isinstance(base, Pointer) and isinstance(index, types.Integer)


type_callable(operator.getitem)(
    lambda _: lambda base, k: (LANES if base == ROWS else base) if _indexes(base, k) else None
)
type_callable(operator.setitem)(
    lambda _: lambda base, k, value: types.none if _indexes(base, k) and base == ROWS else None
)
type_callable(operator.add)(lambda _: lambda base, k: base if _indexes(base, k) else None)
lower_builtin(operator.add, Pointer, types.Integer)(_element)  # rows + k starts at rows[k]


@lower_builtin(operator.getitem, Pointer, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _element(context, builder, signature, values)
    return _load(builder, address, VECTOR) if signature.args[0] == ROWS else address


@lower_builtin(operator.setitem, Pointer, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = widen(context, builder, values[2], signature.args[2])
    _store(builder, _element(context, builder, signature, values), value)
    return context.get_dummy_value()


@intrinsic(prefer_literal=True)
def scratch(_: Any, count: Any) -> Any:
    """`count` rows on the stack, not cleared. The count must be a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def emit(_context: Any, builder: Any, *_: Any) -> Any:
        space = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(8), count.literal_value * ROW))
        space.align = 64
        with builder.goto_block(space.parent):  # undo the clearing that Numba adds
            space.parent.instructions[:] = [
                step for step in space.parent.instructions if space not in step.operands
            ]
        return builder.bitcast(space, ADDRESS)

    return ROWS(count), emit


def _reinterpret(target: Any) -> Any:
    def cast(_: Any, source: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            convert = builder.inttoptr if isinstance(source, types.Integer) else builder.bitcast
            return convert(values[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(cast)


# Each takes an address or rows. doubles_at(rows)[k * WIDTH + lane] is one lane of rows[k].
rows_at = _reinterpret(ROWS)
doubles_at = _reinterpret(types.CPointer(types.float64))
words_at = _reinterpret(types.CPointer(types.uint32))


@intrinsic
def call(_: Any, function: Any, mode: Any, record: Any) -> Any:
    """Call the machine code at an address as `function(mode, record)`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [WORD, values[2].type])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, record), emit
