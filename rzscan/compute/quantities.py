"""The register of quantities. It feeds the kernels' output, the file, the plots and the docs."""

from dataclasses import dataclass

from rzscan.kernels import point

MAX_ORDER = point.MAX_ORDER
DEFAULT_GROUPS = ("coefficients", "orbits", "lensing", "approximant")

# G = c = 1, and a length is in the unit that the metric itself uses.
ONE, LENGTH, RATE, ANGLE = "1", "length", "1/length", "rad"


@dataclass(frozen=True)
class Quantity:
    """One result of a scan."""

    name: str
    group: str
    units: str
    meaning: str
    latex: str  # without dollar signs; matplotlib's mathtext can draw it
    order: int = 0  # the lowest order at which it exists
    kind: str | None = None  # the only kind of metric that has it

    @property
    def is_profile(self) -> bool:
        """Whether it has one value for each radius."""
        return self.group == "profiles"

    @property
    def is_boolean(self) -> bool:
        """Whether it is a mask. Every other quantity is float64."""
        return self.name == "ppn_allowed"


def _group(group: str, *rows: tuple[str, str, str, str], kind: str | None = None) -> list[Quantity]:
    return [
        Quantity(name, group, units, meaning, latex, kind=kind)
        for name, units, meaning, latex in rows
    ]


def _fraction(c: str, function: str) -> list[Quantity]:
    return [
        Quantity(f"{c}{k}", "coefficients", ONE, f"coefficient {k} of {function}", f"{c}_{k}", k)
        for k in range(MAX_ORDER + 1)
    ]


_XI, _OMEGA = r"\xi_\mathrm{ps}", r"\Omega_\mathrm{ISCO}"
_X_PS, _X_ISCO = r"x_\mathrm{ps}", r"x_\mathrm{ISCO}"
_KEPLER, _BEND = r"\Omega_\mathrm{K}", r"\Delta\phi_\mathrm{GL}"
_BEND_ISCO = rf"{_BEND}(r_\mathrm{{ISCO}})"


def _rz(symbol: str) -> str:
    return rf"[{symbol}]_\mathrm{{RZ}}"


def _error(symbol: str) -> str:
    return rf"\sigma[{symbol}]"


def _fit(word: str) -> str:
    return rf"\sigma_\mathrm{{fit}}[\mathrm{{{word}}}]"


def _deviation(symbol: str) -> str:
    return rf"\delta[{symbol}]"


# fmt: off
_ALL = [
    *_group(
        "coefficients",
        ("mass", LENGTH, "mass, from the 1/r term of N²", "M"),
        ("r0", LENGTH, "horizon radius; without one, 2 mass or the given surface", "r_0"),
        ("n0", ONE, "N² at r0", "n_0"),
        ("epsilon", ONE, "2 mass/r0 - (1 - n0)", r"\epsilon"),
    ),
    *_fraction("a", "N²"),
    *_fraction("b", "B"),
    *_group(
        "coefficients",
        ("l2", ONE, "Euclidean norm of the coefficients", "L^2"),
        ("linf", ONE, "largest coefficient, in absolute value", r"L^\infty"),
        ("ppn_beta", ONE, "PPN parameter beta", r"\beta_\mathrm{PPN}"),
        ("ppn_gamma", ONE, "PPN parameter gamma", r"\gamma_\mathrm{PPN}"),
        ("ppn_p1", ONE, "distance of ppn_beta from 1", r"\mathcal{P}_1"),
        ("ppn_p2", ONE, "distance of ppn_gamma from 1", r"\mathcal{P}_2"),
        ("ppn_allowed", ONE, "P1 ≤ 2.3e-4 and P2 ≤ 2.3e-5", r"\mathrm{PPN\ allowed}"),
    ),
    *_group(
        "coefficients",
        ("star_mass", "1/boson mass", "mass of the star", r"M\mu"),
        ("star_frequency", "boson mass", "frequency of the scalar field", r"\omega/\mu"),
        ("star_c99", ONE, "compactness at the radius that holds 99% of the mass", "C_{99}"),
        kind="boson-star",
    ),
    *_group(
        "coefficients",
        ("table_noise", ONE, "relative scatter of the rows about their fit", _fit("rows")),
        ("table_error_mass", ONE, "estimated relative error of the mass", _fit("M")),
        ("table_error_low", ONE, "estimated error of epsilon, a0, a1, b0 and b1", _fit("low")),
        ("table_error_high", ONE, "estimated error of the higher coefficients", _fit("high")),
        kind="table",
    ),
    *_group(
        "orbits",
        ("r_ps", LENGTH, "radius of the photon sphere", r"r_\mathrm{ps}"),
        ("x_ps", ONE, "1 - r0/r_ps", _X_PS),
        ("xi_ps", LENGTH, "shadow radius: impact parameter of the photon sphere", _XI),
        ("r_isco", LENGTH, "radius of the innermost stable circular orbit", r"r_\mathrm{ISCO}"),
        ("x_isco", ONE, "1 - r0/r_isco", _X_ISCO),
        ("omega_isco", RATE, "angular frequency at the ISCO", _OMEGA),
    ),
    *_group(
        "orbits",
        ("table_error_orbits", ONE, "estimated relative error of the orbits", _fit("orbits")),
        kind="table",
    ),
    *_group(
        "lensing",
        ("deflection_isco", ANGLE, "bending of the ray that turns at r_isco", _BEND_ISCO),
    ),
    *_group(
        "lensing",
        ("table_error_deflection", ONE, "estimated relative error of deflection_isco",
         _fit("deflection")),
        kind="table",
    ),
    *_group(
        "approximant",
        ("rz_x_ps", ONE, "x_ps of the truncated metric", _rz(_X_PS)),
        ("rz_xi_ps", LENGTH, "xi_ps of the truncated metric", _rz(_XI)),
        ("rz_x_isco", ONE, "x_isco of the truncated metric", _rz(_X_ISCO)),
        ("rz_omega_isco", RATE, "omega_isco of the truncated metric", _rz(_OMEGA)),
        ("rz_deflection_isco", ANGLE, "deflection_isco of the truncated metric", _rz(_BEND_ISCO)),
    ),
    *_group(
        "errors",
        ("error_N2", ONE, "largest relative error of the truncated N²", _error("N^2")),
        ("error_B2", ONE, "largest relative error of the truncated B²", _error("B^2")),
        ("error_dN", ONE, "largest relative error of dN/dx", _error(r"\partial_x N")),
        ("error_d2N", ONE, "largest relative error of d²N/dx²", _error(r"\partial_x^2 N")),
        ("error_dB", ONE, "largest relative error of dB/dx", _error(r"\partial_x B")),
        ("error_d2B", ONE, "largest relative error of d²B/dx²", _error(r"\partial_x^2 B")),
        ("error_omega_k", ONE, "largest relative error of the Kepler frequency", _error(_KEPLER)),
        ("error_deflection", ONE, "largest relative error of the deflection", _error(_BEND)),
        ("error_xi_ps", ONE, "relative error of rz_xi_ps", _error(_XI)),
        ("error_omega_isco", ONE, "relative error of rz_omega_isco", _error(_OMEGA)),
    ),
    *_group(
        "deviations",
        ("deviation_xi_ps", ONE, "1 - xi_ps over Schwarzschild's", _deviation(_XI)),
        ("deviation_omega_isco", ONE, "1 - omega_isco over Schwarzschild's", _deviation(_OMEGA)),
        ("deviation_deflection_isco", ONE, "1 - deflection_isco over Schwarzschild's",
         _deviation(_BEND_ISCO)),
    ),
    *_group(
        "profiles",
        ("kepler_frequency", RATE, "angular frequency of the circular orbit", _KEPLER),
        ("deflection", ANGLE, "bending of the ray that turns at this radius", _BEND),
    ),
    *_group(
        "strong",
        ("strong_a", ONE, "a in deflection → -a ln(ξ/xi_ps - 1) + b", r"\bar{a}"),
        ("strong_b", ANGLE, "b in deflection → -a ln(ξ/xi_ps - 1) + b", r"\bar{b}"),
        ("lyapunov", RATE, "instability rate of the light ring, in t", r"\lambda"),
    ),
    *_group(
        "qnm",
        ("qnm_re", RATE, "frequency of the fundamental test-field mode", r"\mathrm{Re}\,\omega"),
        ("qnm_im", RATE, "imaginary part of that frequency", r"\mathrm{Im}\,\omega"),
    ),
]
# fmt: on

QUANTITIES: dict[str, Quantity] = {quantity.name: quantity for quantity in _ALL}
GROUPS: tuple[str, ...] = tuple(dict.fromkeys(quantity.group for quantity in _ALL))


def members(group: str, order: int, kind: str | None = None) -> tuple[str, ...]:
    """The names in a group, for a metric of this kind at this order."""
    return tuple(
        quantity.name
        for quantity in _ALL
        if quantity.group == group and quantity.order <= order and quantity.kind in (None, kind)
    )
