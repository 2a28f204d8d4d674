"""Which stages each quantity needs, where its result lies, and which flags speak of it."""

from collections.abc import Iterable
from dataclasses import dataclass

from rzscan.compute.quantities import MAX_ORDER, QUANTITIES
from rzscan.kernels.flags import Flag
from rzscan.kernels.metric import MAX_TERMS


@dataclass(frozen=True)
class Stage:
    """A kernel's entry point, the record or field of the Point that it works on, and its mode."""

    name: str
    record: str = ""
    mode: int = 0


@dataclass(frozen=True)
class Step:
    """Stages that belong together. A step named after a group gives that group's quantities."""

    stages: tuple[Stage, ...]
    needs: tuple[str, ...] = ()
    flags: Flag = Flag.invalid
    cost: float = 1e-7  # seconds per point, roughly; with `functions`, per point and place
    functions: tuple[str, ...] = ()  # what it gives along places; its record has the step's name


_EXTERIOR = Flag.invalid | Flag.no_horizon | Flag.extremal | Flag.throat | Flag.no_expansion
_NO_ORBIT = Flag.no_photon_sphere | Flag.no_isco
_APPROXIMANT = Flag.approximant_pole | Flag.approximant_no_orbit | Flag.imprecise_approximant

# In the order in which they run.
STEPS: dict[str, Step] = {
    "exterior": Step(
        (
            Stage("infinity.find_limits"),
            Stage("exterior.find_exterior", "exact"),
            Stage("surface.find_r0"),
        )
    ),
    "coefficients": Step(
        (Stage("coefficients.find_coefficients"), Stage("report.report_coefficients")),
        ("exterior",),
        Flag.coefficient_pole | Flag.imprecise_coefficients,
    ),
    "orbits": Step(
        (Stage("orbits.find_orbits", "exact"),),
        ("exterior",),
        _NO_ORBIT | Flag.no_shadow | Flag.imprecise_orbits,
    ),
    "lensing": Step(
        (Stage("lensing.deflect_at_isco", "exact"),),
        ("orbits",),
        Flag.no_isco | Flag.imprecise_orbits,
    ),
    "approximant": Step(
        (
            Stage("approximant.set_up_approximant"),
            Stage("exterior.find_exterior", "rz", mode=1),
            Stage("orbits.find_orbits", "rz"),
            Stage("lensing.deflect_at_isco", "rz"),
        ),
        ("coefficients", "orbits"),
        _NO_ORBIT | _APPROXIMANT,
    ),
    "errors": Step(
        (Stage("errors.find_errors", "study"),), ("approximant",), _NO_ORBIT | _APPROXIMANT, 5e-6
    ),
    "deviations": Step(
        (Stage("deviations.deviate", "study"),), ("lensing",), _NO_ORBIT | Flag.imprecise_orbits
    ),
    "strong": Step(
        (Stage("strong.strong_deflection", "study"),),
        ("orbits",),
        Flag.no_photon_sphere | Flag.no_shadow | Flag.imprecise_orbits,
    ),
    "qnm": Step((), ("exterior",), Flag.imprecise_qnm),  # modes.py does the rest, with LAPACK
    "profiles": Step((), ("orbits",), Flag.imprecise_orbits),  # and the steps of its functions
    "local": Step(
        (Stage("curves.local_functions", "local"),),
        ("exterior",),
        cost=2e-8,
        functions=("N2", "B2", "dN2", "dB2", "kepler_frequency", "ricci", "kretschmann"),
    ),
    "bending": Step(
        (Stage("bending.deflections", "bending"),), ("exterior",), functions=("deflection",)
    ),
    "tortoise": Step(
        (Stage("tortoise.tortoise", "tortoise"),), ("exterior",), functions=("tortoise",)
    ),
    "tail": Step(
        (Stage("tail.tail", "tail", MAX_TERMS),), ("exterior",), functions=("N2_tail", "B_tail")
    ),
}

_ERRORS = "N2 dN d2N B2 dB d2B omega_k deflection xi_ps omega_isco"  # as Study.error has them

_RECORDS = {  # that hold these groups
    "orbits": "exact",
    "lensing": "exact",
    "approximant": "rz",
    "deviations": "study",
    "strong": "study",
}

# The field that holds a quantity, where that is not the Point's field of the same name.
_FIELDS = {
    **{f"{c}{k}": f"{c.upper()}.fraction.{k}" for c in "ab" for k in range(MAX_ORDER + 1)},
    **{
        name: f"{_RECORDS[quantity.group]}.{name.removeprefix('rz_')}"
        for name, quantity in QUANTITIES.items()
        if quantity.group in _RECORDS
    },
    **{f"error_{name}": f"study.error.{k}" for k, name in enumerate(_ERRORS.split())},
    "mass": "exact.mass",
    "table_error_orbits": "exact.orbits_error",
    "table_error_deflection": "exact.deflection_error",
}


def field_of(quantity: str) -> str:
    """The path of a quantity within the Point record."""
    return _FIELDS.get(quantity, quantity)


def steps_for(groups: Iterable[str], functions: Iterable[str] = ()) -> list[str]:
    """The steps that these groups and functions need, in the order in which they run."""
    needed = [*groups, *(name for f in functions for name in STEPS if f in STEPS[name].functions)]
    for name in needed:  # grows as it is walked
        needed += STEPS[name].needs
    return [name for name in STEPS if name in needed]


def stages_for(steps: list[str], kind: str) -> list[Stage]:
    """The stages of these steps, for a metric of this kind."""
    stages = [stage for name in steps for stage in STEPS[name].stages]
    if "orbits" in steps:
        stages.append(Stage("report.report_orbits", mode=int("approximant" in steps)))
    if kind == "rz":  # its coefficients are given, and make the metric
        given = {"coefficients.find_coefficients": Stage("given.keep_given")}
        stages = [Stage("given.unfold_given"), *(given.get(s.name, s) for s in stages)]
    if kind == "table":  # data have errors of their own
        after = {
            "surface.find_r0": "table_errors.doubt_exterior",
            "coefficients.find_coefficients": "table_errors.weigh_coefficients",
        }
        for stage in [s for s in stages if s.name in after]:
            stages.insert(stages.index(stage) + 1, Stage(after[stage.name]))
    return stages


def flags_for(groups: Iterable[str]) -> Flag:
    """The flags that a scan of these groups reports."""
    flags = _EXTERIOR
    for group in groups:
        flags |= STEPS[group].flags
    return flags
