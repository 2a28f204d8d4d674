"""The paper's two figures."""

import numpy as np
from matplotlib.figure import Figure

from rzscan.analysis.figures.style import COLOURS, COLUMN, DASHES, StyledFigure, line_style, style
from rzscan.api import evaluate, get_metric, radial
from rzscan.values import Floats

ORDERS = (1, 2, 3, 4)
HIGHEST_TAYLOR = 7  # parameters; the first that is not zero belongs to (M/r)^3


def jnw_metric_functions() -> Figure:
    """Figure 1: g_tt and g_rr of the naked singularity, in the areal radius."""
    r, nus = np.geomspace(0.01, 100, 800), (0.1, 0.5, 0.9)
    outside = 2 + np.geomspace(1e-3, 98, 400)
    jnw, hole = radial("jnw", {"nu": nus}, r=r), radial("schwarzschild", r=outside)
    with style():
        figure = StyledFigure(COLUMN, 4.3)
        top, bottom = figure.subplots(2, sharex=True)
        for k, (nu, N2, B2) in enumerate(zip(nus, jnw["N2"], jnw["B2"], strict=True)):
            top.plot(r, -N2, label=rf"JNW, $\nu = {nu}$", **line_style(k))
            bottom.plot(r, B2 / N2, **line_style(k))
        look = {"color": "black", "linestyle": DASHES[3]}
        top.plot(outside, -hole["N2"], label="Schwarzschild", **look)
        bottom.plot(outside, hole["B2"] / hole["N2"], **look)
        top.set(xscale="log", xlim=(r[0], r[-1]), ylim=(-1.03, 0.03), ylabel="$g_{tt} = -N^2$")
        bottom.set(ylim=(-0.15, 6), xlabel="$r/M$", ylabel="$g_{rr} = B^2/N^2$")
        top.legend(loc="lower left")
        figure.align_ylabels()
    return figure


def shadow_errors(q: Floats) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """Relative errors of Bardeen's xi_ps by number of parameters: fractions, then series."""
    bardeen = get_metric("bardeen")
    fractions = {}
    for order in ORDERS:
        values = evaluate(bardeen, {"q": q}, order=order, quantities="xi_ps,rz_xi_ps")
        fractions[order] = abs(1 - values["rz_xi_ps"] / values["xi_ps"])
    holes = [bardeen.at(q=charge) for charge in q]
    series = {
        count: np.array(
            [abs(1 - h.carson_yagi(count + 2).spacetime().xi_ps / h.xi_ps) for h in holes]
        )
        for count in (*ORDERS, HIGHEST_TAYLOR)
    }
    return fractions, series


def fractions_against_series() -> Figure:
    """Figure 2: how fast the two parametrisations converge on Bardeen's shadow.

    A curve has a gap where its fraction has a pole outside the horizon.
    """
    q = np.linspace(0, np.sqrt(16 / 27), 201)[1:]
    fractions, series = shadow_errors(q)
    colours = dict(zip(series, ("black", *COLOURS[:3], COLOURS[5]), strict=True))
    with style():
        figure = StyledFigure(COLUMN, 3.3)
        axes = figure.subplots()
        for order, error in fractions.items():
            axes.plot(q, error, color=colours[order], label=f"RZ to $a_{order}$")
        axes.plot([], [], " ", label=" ")  # so that each scheme has a column of the legend
        for count, error in series.items():
            name = rf"CY to $\alpha_{{1{count + 2}}}$"
            axes.plot(q, error, color=colours[count], linestyle=DASHES[1], label=name)
        axes.set(yscale="log", xlim=(0, q[-1]), ylim=(1e-15, 1), xlabel="$q/M$")
        axes.set_ylabel(r"$|1 - \xi_\mathrm{ps}/\xi_\mathrm{ps,\,exact}|$")
        axes.legend(loc="lower right", ncols=2, columnspacing=1)
    return figure
