"""What makes a kind of metric. `rzscan/metrics/kinds.py` lists them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rzscan.kernels.step import Quantity, Stage, Step


@dataclass(frozen=True)
class Kind:
    """A kind of metric: how it is compiled, what it takes, and which stages are its own.

    Unless it `has_formulas`, its charges are those of the catalogue's entry of its name.
    """

    name: str
    compile: Callable[[Any], Any]  # from a Definition to a `Compiled`; it imports what it needs
    # From a Definition to a function that refines one point; None if digits cannot be added.
    refiner: Callable[[Any], Callable[..., Any]] | None = None
    texts: tuple[str, ...] = ()  # which of f, g, B2, h and r0 it takes as text
    has_formulas: bool = False
    has_rows: bool = False
    # Each names its group. A field "state.k" is row k of the metric's state.
    quantities: tuple[Quantity, ...] = ()
    charges_are_quantities: bool = False  # they go to those fields, and not to the state
    # From a step, and all the steps of its program, to its stages for this kind.
    adapt: Callable[[Step, Sequence[Step]], Sequence[Stage]] | None = None
    stages: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # or in place of each key
    uses_approximant: bool = False  # its stages need that metric whatever the steps

    def adapted(self, step: Step, steps: Sequence[Step] = ()) -> list[Stage]:
        """A step's stages for this kind, in a program of these steps."""
        return [
            replace(stage, name=name)
            for stage in (self.adapt(step, steps) if self.adapt else step.stages)
            for name in self.stages.get(stage.name, (stage.name,))
        ]
