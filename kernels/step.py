"""How a subject declares what it computes. Each folder's `steps.py` has a tuple `STEPS` of these.

The file, the options, `show`, `radial`, the plots, the exports and the flags follow from them.
A `steps.py` imports no kernel, so that `rzscan --help` stays quick.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rzscan.kernels.flags import Flag
from rzscan.kernels.options import Axis, Input
from rzscan.kernels.simd.record import Record

# G = c = 1, and a length is in the unit that the metric itself uses.
ONE, LENGTH, RATE, ANGLE = "1", "length", "1/length", "rad"
NO_FLAG = Flag(0)
NO_ORBIT = Flag.no_photon_sphere | Flag.no_isco


@dataclass(frozen=True)
class Quantity:
    """One result of a step."""

    name: str
    units: str
    meaning: str
    latex: str  # without dollar signs; matplotlib's mathtext can draw it
    field: str = ""  # in the step's record, or else in the Point; by default its name
    order: int = 0  # the lowest order at which it exists
    is_boolean: bool = False
    group: str = ""  # by default the step's name
    # In place of a field: NumPy arithmetic on the quantities, or `status`, that its arguments name.
    function: Callable[..., Any] | None = None

    # The register fills these in, from the step or the kind of metric that declares it.
    step: str = ""
    dims: tuple[str, ...] = ()  # the names of its axes
    imprecise: Flag = NO_FLAG
    kind: str | None = None  # the only kind of metric that has it

    @property
    def arguments(self) -> tuple[str, ...]:
        """The names that its `function` takes."""
        return tuple(inspect.signature(self.function).parameters) if self.function else ()


@dataclass(frozen=True)
class Stage:
    """A kernel `function(mode, record)`, named by its path within kernels/."""

    name: str
    mode: int = 0
    always: bool = False  # it runs even where every lane is invalid, deferred or idle


@dataclass(frozen=True)
class Step:
    """Stages that belong together. Their quantities are a group with the step's name."""

    name: str
    stages: tuple[Stage, ...] = ()
    needs: tuple[str, ...] = ("exterior",)  # steps that run before it
    record: type[Record] | None = None  # its stages get this and not the Point; it has a `point`
    quantities: tuple[Quantity, ...] = ()
    inputs: tuple[Input, ...] = ()  # these two fill fields of its record
    axes: tuple[Axis, ...] = ()
    flags: Flag = NO_FLAG  # that say why a value is missing, beside those of the exterior
    imprecise: Flag = Flag.imprecise_orbits  # the flag that `record_error` sets in its stages
    in_all: bool = True  # whether `all` stands for this group too
    cost: float = 5e-8  # seconds, roughly, for each point and each value of its axes
    rank: int = 1000  # groups are listed by this, and then by name

    # A Python function that makes the quantities from the record's Lanes, as in modes/solver.py.
    solver: str = ""
    relative_cost: Callable[..., float] | None = None  # at the axes' values, given by name
    subject: str = ""  # what a caption calls its quantities, before an input's choice

    @property
    def options(self) -> tuple[Input, ...]:
        """Its inputs and its axes."""
        return *self.inputs, *self.axes
