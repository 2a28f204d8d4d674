"""How a subject declares what it computes. Each folder's `steps.py` has a tuple `STEPS` of these.

The file, `show`, `radial`, `SpacetimeRecord`, the plots, the exports and the flags follow from them.
A `steps.py` imports no kernel, so that `rzscan --help` stays quick.
"""

from dataclasses import dataclass

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Integers, Record, integer, pointer

# G = c = 1, and a length is in the unit that the metric itself uses.
ONE, LENGTH, RATE, ANGLE = "1", "length", "1/length", "rad"
NO_FLAG = Flag(0)
NO_ORBIT = Flag.no_photon_sphere | Flag.no_isco


@dataclass(frozen=True)
class Quantity:
    """One result. The register fills in what follows from the step that declares it."""

    name: str
    units: str
    meaning: str
    latex: str  # without dollar signs; matplotlib's mathtext can draw it
    field: str = ""  # in the step's record, or else in the Point; by default its name
    order: int = 0  # the lowest order at which it exists
    is_boolean: bool = False
    group: str = ""  # by default the step's name; a function must be given one
    imprecise: Flag = NO_FLAG
    is_profile: bool = False  # it has one value for each radius
    of_mode: bool = False  # it has one for each multipole and overtone
    kind: str | None = None  # the only kind of metric that has it


@dataclass(frozen=True)
class Stage:
    """A kernel `function(mode, record)`, named by its path within kernels/."""

    name: str
    mode: int = 0


@dataclass(frozen=True)
class Step:
    """Stages that belong together. One that has quantities is a group of that name."""

    name: str
    stages: tuple[Stage, ...] = ()
    needs: tuple[str, ...] = ("exterior",)  # steps that run before it
    record: type[Record] | None = None  # its stages get this and not the Point; it has a `point`
    quantities: tuple[Quantity, ...] = ()  # with one value for each point
    functions: tuple[Quantity, ...] = ()  # of the radius; the record is then `Curves`
    inputs: tuple[str, ...] = ()  # fields of its record that an option gives for each point
    in_all: bool = True  # whether `all` stands for this group too
    series: tuple[str, ...] = ()  # like `functions`, but of a term's number; for rzscan's own use
    flags: Flag = NO_FLAG  # that say why a value is missing, beside those of the exterior
    imprecise: Flag = NO_FLAG  # that withdraws the promise from its values
    cost: float = 5e-8  # seconds per point, roughly; for functions, per point and place
    rank: int = 1000  # groups are listed by this, and then by name

    @property
    def curves(self) -> tuple[str, ...]:
        """The names of its outputs along places."""
        return (*(function.name for function in self.functions), *self.series)


# What the places of a curve are.
BY_RADIUS, BY_X, BY_IMPACT = range(3)


class Curves(Record):
    """Functions along each point's own places. They go straight into the caller's arrays."""

    point: Point = pointer(Point)
    points: int = integer()
    first: int = integer()  # of this group; the step's stage counts it up
    count: int = integer()  # places per point
    measure: int = integer()
    places: int = integer()  # the address of doubles
    stride: int = integer()  # `count`, or 0 if the points share their places
    outputs: Integers = pointer("integers")  # an address or 0 for each of the step's curves
    value_bytes: int = integer()  # 8 or 4
