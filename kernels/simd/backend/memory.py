"""Records, rows and calls by address for Numba."""

# mypy: allow-untyped-decorators

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, register_model, type_callable

from rzscan.kernels.simd import memory
from rzscan.kernels.simd.backend.lanes import (
    BITS,
    LANES,
    MASK,
    VECTOR,
    Packed,
    PackedModel,
    splat,
    widen,
)
from rzscan.kernels.simd.record import CACHE_LINE, ROW, WIDTH, Field, Record
from rzscan.kernels.simd.width import WIDE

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


def _unpack(builder: Any, word: Any) -> Any:
    """A word's bits as a mask. Without AVX-512's mask registers, a cast takes them one by one."""
    if WIDTH == WIDE:
        return builder.bitcast(word, BITS)
    bits = ir.VectorType(word.type, WIDTH)([1 << lane for lane in range(WIDTH)])
    return builder.icmp_unsigned("==", builder.and_(splat(builder, word), bits), bits)


def _load(builder: Any, address: Any, llvm: Any) -> Any:
    if llvm == BITS:  # as one word, which every CPU lays out alike
        return _unpack(builder, _load(builder, address, ir.IntType(WIDTH)))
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
    return builder.bitcast(address, context.get_value_type(numba_type(field.kind)))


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


type_callable(memory.scratch)(
    lambda _: lambda count: ROWS if isinstance(count, types.IntegerLiteral) else None
)


@lower_builtin(memory.scratch, types.IntegerLiteral)
def _scratch(_context: Any, builder: Any, signature: Any, _values: Any) -> Any:
    size = signature.args[0].literal_value * ROW
    space = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(8), size))
    space.align = CACHE_LINE
    with builder.goto_block(space.parent):  # undo the clearing that Numba adds
        space.parent.instructions[:] = [
            step for step in space.parent.instructions if space not in step.operands
        ]
    return builder.bitcast(space, ADDRESS)


def _reinterpret(function: Any, target: Any) -> None:
    def cast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_address = isinstance(signature.args[0], types.Integer)
        convert = builder.inttoptr if is_address else builder.bitcast
        return convert(values[0], context.get_value_type(target))

    type_callable(function)(lambda _: lambda source: target)
    lower_builtin(function, types.Any)(cast)


_reinterpret(memory.rows_at, ROWS)
_reinterpret(memory.doubles_at, types.CPointer(types.float64))
_reinterpret(memory.singles_at, types.CPointer(types.float32))
_reinterpret(memory.words_at, types.CPointer(types.uint32))
_reinterpret(memory.halfwords_at, types.CPointer(types.uint16))
_reinterpret(memory.bytes_at, types.CPointer(types.uint8))

type_callable(memory.call)(lambda _: lambda function, mode, record: types.none)
type_callable(memory.trailing_zeros)(lambda _: lambda bits: types.int64)
type_callable(memory.prefetch)(lambda _: lambda address: types.none)
type_callable(memory.fence)(lambda _: lambda: types.none)


@lower_builtin(memory.call, types.Integer, types.Integer, Pointer)
def _call(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [WORD, ADDRESS])
    builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])
    return context.get_dummy_value()


@lower_builtin(memory.trailing_zeros, types.Integer)
def _trailing_zeros(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(0))


def _stream(function: Any, kind: Any) -> None:
    def store(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value = values[1] if kind == VECTOR else builder.fptrunc(values[1], kind)
        step = builder.store(value, builder.inttoptr(values[0], kind.as_pointer()), CACHE_LINE)
        step.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))
        return context.get_dummy_value()

    type_callable(function)(lambda _: lambda address, value: types.none)
    lower_builtin(function, types.Integer, LANES)(store)


_stream(memory.stream_doubles, VECTOR)
_stream(memory.stream_singles, ir.VectorType(ir.FloatType(), WIDTH))


@lower_builtin(memory.prefetch, types.Integer)
def _prefetch(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    small = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [ADDRESS, small, small, small])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in range(0, ROW, CACHE_LINE):
        line = builder.inttoptr(builder.add(values[0], WORD(offset)), ADDRESS)
        builder.call(fetch, [line, small(0), small(3), small(1)])  # to read, soon, as data
    return context.get_dummy_value()


@lower_builtin(memory.fence)
def _fence(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
    builder.fence("seq_cst")
    return context.get_dummy_value()
