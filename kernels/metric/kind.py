"""What makes a kind of metric. `rzscan/metrics/kinds.py` lists them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rzscan.kernels.step import Quantity, Stage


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
    stages: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # in place of each key

    def adapted(self, stages: Iterable[Stage]) -> list[Stage]:
        """A step's stages, for this kind."""
        return [
            Stage(name, stage.mode)
            for stage in stages
            for name in self.stages.get(stage.name, (stage.name,))
        ]
