"""Which quantities a figure shows when the user names none."""

from __future__ import annotations

from itertools import islice

from rzscan.analysis.figures.curves import PanelNames
from rzscan.analysis.figures.view import View, held_by_all


def apart(*names: str) -> list[PanelNames]:
    """A panel for each of these."""
    return [(name,) for name in names]


# In order of interest, each list for one kind of figure.
_CURVES: list[PanelNames] = [
    ("epsilon", "a0", "a1", "b0", "b1"),
    ("a2", "a3", "a4", "b2", "b3", "b4"),
    ("r0", "r_ps", "r_isco"),
    *apart("xi_ps", "omega_isco", "deflection_isco", "star_mass", "star_frequency", "star_c99"),
    ("error_N2", "error_B2", "error_xi_ps"),
    ("deviation_xi_ps", "deviation_omega_isco"),
    *apart("kepler_frequency", "deflection", "strong_a", "strong_b", "lyapunov"),
    *apart("qnm_re", "qnm_im"),
    ("xi_inner_shadow", "xi_ring1_in", "xi_ring1_out", "xi_ring2_in", "xi_ring2_out"),
    *apart("swept_angle", "intensity_static", "intensity_infall", "intensity_disc"),
]
_SINGLES = (
    *("qnm_re", "qnm_im", "xi_inner_shadow", "xi_ring1_out"),  # held only if they were asked for
    *("epsilon", "a1", "b1", "xi_ps", "omega_isco", "deflection_isco", "r0", "a0", "r_isco"),
)
_LOCI = [
    ("epsilon", "a0"),
    ("epsilon", "a1"),
    ("a1", "a2"),
    ("a3", "a4"),
    ("b0", "b1"),
    ("b1", "b2"),
]
_FEW = 6


def curve_panels(view: View) -> list[PanelNames]:
    """The default panels of one charge: related quantities share one, and constants get none."""
    stored = view.result.stored
    if len(stored) <= _FEW:
        return apart(*stored)
    shown = [tuple(n for n in panel if n in stored and not view.is_blank(n)) for panel in _CURVES]
    shown = [panel for panel in shown if any(map(view.varies, panel))]
    return shown or apart(*singles([view]))


def singles(views: list[View]) -> list[str]:
    """A few quantities that all the results hold, and that vary."""
    common = held_by_all(views)
    if len(common) <= _FEW:
        return common
    ranked = [name for name in dict.fromkeys([*_SINGLES, *common]) if name in common]
    varying = (name for name in views[0].flat(ranked) if any(view.varies(name) for view in views))
    return list(islice(varying, _FEW)) or ranked[:_FEW]


def loci(views: list[View]) -> list[tuple[str, str]]:
    """The projections of Π in which something is to be seen."""
    held = [pair for pair in _LOCI if all({*pair} <= {*view.result.stored} for view in views)]
    return [p for p in held if not all(view.is_blank(p[1]) for view in views)] or held[:1]
