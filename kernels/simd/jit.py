"""Marks for the functions that Numba compiles. They import no Numba, so a start stays quick."""

import operator
import os
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# With Numba's own switch the stages run as Python, where pdb, print and coverage see them.
INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")


class KernelError(Exception):
    """A kernel cannot be compiled. The message is one line, with the place and the cause."""


class Kernel:
    """A function that Numba compiles when a stage calls it, and that Python calls as it is."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        self.function, self.inlined = function, inlined
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def kernel(function: Function) -> Function:
    """Mark a function that other kernels call."""
    return function if INTERPRETED else cast(Function, Kernel(function, False))


def inline(function: Function) -> Function:
    """Mark a kernel of a few operations, too small to be worth a call."""
    return function if INTERPRETED else cast(Function, Kernel(function, True))


# The key is an operation, a NamedTuple class, and which of the arguments are of that class.
RULES: dict[tuple[Callable[..., Any], type, tuple[bool, ...]], Callable[..., Any]] = {}
_ARITHMETIC = operator.add, operator.sub, operator.mul, operator.truediv


def rule(operation: Any, kind: type, *pattern: bool) -> Callable[[Function], Function]:
    """Make the decorated function stand for `operation` on such arguments."""

    def register(function: Function) -> Function:
        RULES[operation, kind, pattern] = function
        return function

    return register


def apply_rule(operation: Any, *arguments: Any) -> Any:
    """The result of an operation in Python, where some argument is of a class with rules."""
    kind = next(type(each) for each in arguments if isinstance(each, tuple))
    pattern = tuple(type(each) is kind for each in arguments)
    if (operation, kind, pattern) not in RULES:
        raise TypeError(f"{operation.__name__} is not defined for these {kind.__name__} values")
    return RULES[operation, kind, pattern](*arguments)


def complete_arithmetic(kind: Any, promote: Callable[[Any], Any]) -> None:
    """Give a class the operators that follow from its rules, in kernels and in Python.

    Beside a value of the class, a real number without a rule of its own is `promote`d to one.
    """
    for operation in _ARITHMETIC:
        both = inline(RULES[operation, kind, (True, True)])
        for pattern, function in _with_real_number(both, promote).items():
            RULES.setdefault((operation, kind, pattern), function)
    operators: list[Any] = [*_ARITHMETIC, operator.pow, operator.neg, abs]
    for operation in operators:
        method = partial(apply_rule, operation)
        setattr(kind, f"__{operation.__name__}__", lambda *a, method=method: method(*a))
        setattr(kind, f"__r{operation.__name__}__", lambda a, b, method=method: method(b, a))
    kind.__array_ufunc__ = None  # or NumPy would take the tuple for an array


def _with_real_number(both: Any, promote: Any) -> dict[tuple[bool, ...], Callable[..., Any]]:
    return {
        (False, True): lambda a, b: both(promote(a), b),
        (True, False): lambda a, b: both(a, promote(b)),
    }
