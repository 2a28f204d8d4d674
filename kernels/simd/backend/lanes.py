"""`Lanes` and `Mask` for Numba.

Each operation is one LLVM vector instruction, which LLVM splits to fit the CPU (AVX-512, AVX2,
NEON). Nothing depends on the auto-vectoriser. Only != is true of NaN.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from rzscan.kernels.simd import lanes
from rzscan.kernels.simd.record import WIDTH

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
BITS = ir.VectorType(ir.IntType(1), WIDTH)


class Packed(types.Type):  # type: ignore[misc]
    """A Numba type that is one LLVM value."""

    def __init__(self, name: str, llvm: Any) -> None:
        self.llvm = llvm
        super().__init__(name)

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        """Let a number stand for Lanes, as in `total = 0` before a sum, and a bool for a Mask."""
        single = {"Lanes": (types.Integer, types.Float), "Mask": types.Boolean}.get(self.name, ())
        return Conversion.safe if isinstance(other, single) else None

    def unify(self, context: Any, other: Any) -> Any:
        """The type of a variable that holds both."""
        return self if self.can_convert_from(context, other) else None


@register_model(Packed)
class PackedModel(models.PrimitiveModel):  # type: ignore[misc]
    """Passes a Packed value as it is."""

    def __init__(self, manager: Any, packed: Packed) -> None:
        super().__init__(manager, packed, packed.llvm)


LANES, MASK = Packed("Lanes", VECTOR), Packed("Mask", BITS)


def splat(builder: Any, value: Any) -> Any:
    """An LLVM scalar in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A scalar, copied to every lane; Lanes and masks stay as they are."""
    if isinstance(kind, Packed):
        return value
    single = types.boolean if isinstance(kind, types.Boolean) else types.float64
    return splat(builder, context.cast(builder, value, kind, single))


for _single in types.Number, types.Boolean:
    lower_cast(_single, Packed)(
        lambda context, builder, kind, _, value: widen(context, builder, value, kind)
    )


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Compile `function` to `emit(builder, *arguments)` for each form of its arguments."""

    def typed(*kinds: Any) -> Any:
        fits = (
            len(form) == len(kinds)
            and all(
                isinstance(k, f) if isinstance(f, type) else k == f
                for k, f in zip(kinds, form, strict=True)
            )
            for form in forms
        )
        return result if any(fits) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(widen(context, builder, value, kind) for value, kind in pairs))

    # Numba reads the number of arguments from the typer's own signature.
    typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
    type_callable(function)(lambda _: typers[len(forms[0]) - 1])
    for form in forms:
        lower_builtin(function, *form)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(VECTOR, [VECTOR] * len(values))
        callee = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(callee, values)

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    # Fused multiply-adds, but nothing else of fastmath: that turns valid points into NaN.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _any(builder: Any, bits: Any) -> Any:
    word = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(bits, word), word(0))


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


def _bit_or(builder: Any, a: Any, b: Any) -> Any:
    words = ir.VectorType(ir.IntType(64), WIDTH)
    return builder.bitcast(
        builder.or_(builder.bitcast(a, words), builder.bitcast(b, words)), VECTOR
    )


def _finite(builder: Any, a: Any) -> Any:
    return builder.fcmp_ordered("<", _llvm("fabs")(builder, a), VECTOR([float("inf")] * WIDTH))


_SCALAR = types.Number
_PAIRS = (LANES, LANES), (LANES, _SCALAR), (_SCALAR, LANES)
_MASK_PAIRS = (MASK, MASK), (MASK, types.Boolean), (types.Boolean, MASK)

for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in "", "i":
        _define(getattr(operator, _prefix + _name), LANES, _arithmetic(_instruction), *_PAIRS)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), MASK, _comparison(_sign), *_PAIRS)
_define(operator.ne, MASK, lambda builder, a, b: builder.fcmp_unordered("!=", a, b), *_PAIRS)
for _operator in operator.pow, operator.ipow:  # stages.py has the whole powers
    _define(_operator, LANES, _llvm("pow"), (LANES, LANES), (LANES, types.Float), (_SCALAR, LANES))
for _name in "and_", "or_", "xor":
    for _operator in getattr(operator, _name), getattr(operator, f"i{_name.rstrip('_')}"):
        _define(_operator, MASK, getattr(ir.IRBuilder, _name), *_MASK_PAIRS)
_define(operator.invert, MASK, lambda builder, a: builder.xor(a, BITS([1] * WIDTH)), (MASK,))
_define(operator.neg, LANES, ir.IRBuilder.fneg, (LANES,))
_define(operator.pos, LANES, lambda _, a: a, (LANES,))
for _function in abs, np.abs:
    _define(_function, LANES, _llvm("fabs"), (LANES,))

for _name in "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh":
    _define(getattr(lanes, _name), LANES, _llvm(_name), (LANES,), (_SCALAR,))
    _define(getattr(np, _name), LANES, _llvm(_name), (LANES,))
_define(lanes.copysign, LANES, _llvm("copysign"), *_PAIRS)
_define(lanes.bit_or, LANES, _bit_or, (LANES, LANES))
_define(lanes.finite, MASK, _finite, (LANES,))
_define(lanes.any_lane, types.boolean, _any, (MASK,))
_define(lanes.lane_bits, types.int64, _bits, (MASK,))
_define(lanes.lane_count, types.int64, lambda builder, a: builder.ctpop(_bits(builder, a)), (MASK,))
_define(lanes.full, LANES, lambda _, a: a, (_SCALAR,), (LANES,))
_define(lanes.every, MASK, lambda _, a: a, (types.Boolean,))
_define(lanes.maximum, LANES, _choice(">"), *_PAIRS)
_define(lanes.minimum, LANES, _choice("<"), *_PAIRS)
_CHOICES = ((MASK, *pair) for pair in (*_PAIRS, (_SCALAR, _SCALAR)))
_define(lanes.where, LANES, ir.IRBuilder.select, *_CHOICES)
