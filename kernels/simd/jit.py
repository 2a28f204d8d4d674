"""Marks for the functions that Numba compiles. They import no Numba, so a start stays quick."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel:
    """A function for other kernels. One of plain arithmetic also runs in Python, on any numbers."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        self.function, self.inlined = function, inlined
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def kernel(function: Function) -> Function:
    """A function that other kernels call."""
    return cast(Function, Kernel(function, False))


def inline(function: Function) -> Function:
    """A kernel of a few operations, too small to be worth a call."""
    return cast(Function, Kernel(function, True))


def builtin(name: str) -> Any:
    """A function that the backend turns into instructions."""

    def function(*_: Any) -> Any:
        raise TypeError(f"{name} works only inside a kernel")

    return function


# An operation, which of its arguments are of this NamedTuple class, and what it then does.
RULES: list[tuple[Callable[..., Any], type, tuple[bool, ...], Callable[..., Any]]] = []


def rule(operation: Any, kind: type, *pattern: bool) -> Callable[[Function], Function]:
    """In kernels, the decorated function stands for `operation` on such arguments."""

    def register(function: Function) -> Function:
        RULES.append((operation, kind, pattern, function))
        return function

    return register
