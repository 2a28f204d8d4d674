"""Spacetimes on which the hunt once found a fault, held to its oracle."""

import numpy as np
import pytest

import rzscan
from benchmarks.hunt.comparison import Comparison
from benchmarks.hunt.oracle import Oracle
from benchmarks.hunt.spacetimes import BACKGROUNDS, CORES, MATTER, Family

# The family, the unit of length and the charges.
CASES = {
    "the last of three bands is too narrow for a node": (
        Family((CORES[4], MATTER[8], MATTER[7]), "areal"),
        1,
        {
            "q0": 0.3801254476993367,
            "c0": 1.8346019914972278,
            "R1": 22.20668425284121,
            "m1": 0.09108040732826335,
            "p1": 3.6735500801700294,
            "R2": 10.909383976937999,
            "m2": 0.018487407082267555,
        },
    ),
    "the last band may end on the throat": (
        Family(
            (
                CORES[3],
                MATTER[5],
                MATTER[0],
                BACKGROUNDS[0],
            ),
            "bounce, not rewritten",
        ),
        1,
        {
            "q0": 0.8658684334554815,
            "m1": 1.382513064930816,
            "s1": 0.4520844694982382,
            "a2": 25.47565110821633,
            "w2": 0.008354350920645579,
            "m2": 0.004161104831341822,
            "L3": 1.8274132714484921e-06,
            "b": 1.8951783813177605,
        },
    ),
    "rounding makes a band beside a throat": (
        Family(
            (
                CORES[3],
                BACKGROUNDS[0],
            ),
            "bounce, not rewritten",
        ),
        1477,
        {"q0": 0.9117134724012835, "L1": 1.8450235346187367e-05, "b": 2.159099193161234},
    ),
    "gravity attracts just inside a cosmological horizon": (
        Family(
            (
                CORES[4],
                MATTER[1],
                MATTER[6],
                MATTER[5],
                BACKGROUNDS[0],
            ),
            "bounce, not rewritten",
        ),
        1477,
        {
            "q0": 0.5456394961635479,
            "c0": 1.7449188326349179,
            "a1": 12.125882873858437,
            "w1": 0.06684269349863549,
            "m1": 0.2622158501235896,
            "R2": 9.418367611822742,
            "m2": 0.42540313345777137,
            "m3": 21.640688626811496,
            "s3": 0.013639765658805003,
            "L4": 0.14555519278642587,
            "b": 0.14988416663399742,
        },
    ),
    "a marginally bound orbit just outside a throat": (
        Family(
            (
                CORES[4],
                MATTER[0],
            ),
            "bounce",
        ),
        1,
        {
            "q0": 0.14915625221094186,
            "c0": 0.9357154340210075,
            "a1": 11.787011690678495,
            "w1": 0.04612523768907554,
            "m1": 0.002159220343962142,
            "b": 3.845906658357956,
        },
    ),
    "two rings in the step towards a join": (
        Family(
            (
                CORES[3],
                MATTER[7],
                BACKGROUNDS[0],
            ),
            "areal",
        ),
        1,
        {
            "q0": 0.7219382018044027,
            "R1": 1.5955331716435834,
            "m1": 0.7894451685440674,
            "L2": 1.2725154806781024e-05,
        },
    ),
    "two rings in the step towards a throat": (
        Family(
            (
                CORES[9],
                MATTER[5],
                MATTER[10],
            ),
            "bounce, not rewritten",
        ),
        1477,
        {
            "R0": 0.8994045600034623,
            "m1": 249.29559613157315,
            "s1": 0.3339429276193227,
            "R2": 14.951486689734782,
            "m2": 0.06970897067194393,
            "b": 2.2073431271155837,
        },
    ),
    "a band that has only just appeared": (
        Family(
            (
                CORES[0],
                MATTER[3],
                MATTER[5],
                MATTER[10],
            ),
            "areal",
        ),
        1,
        {
            "a1": 3.789389563493405,
            "w1": 0.006661004152397623,
            "m1": 0.00010979225372337911,
            "m2": 2.2642816029422486,
            "s2": 0.2386986094473109,
            "R3": 9.263700392180295,
            "m3": 0.0037913825767007803,
        },
    ),
    "a throat just outside a zero of f": (
        Family(
            (
                CORES[1],
                MATTER[7],
                MATTER[10],
            ),
            "bounce",
        ),
        1e-06,
        {
            "q0": 0.8760052082832869,
            "R1": 8.942535784069944,
            "m1": 0.04241219884742257,
            "R2": 8.108455987367378,
            "m2": 0.24065397133068303,
            "b": 1.623801197534009,
        },
    ),
    "an ISCO between a throat and the rounding": (
        Family(
            (
                CORES[7],
                MATTER[9],
                MATTER[7],
                MATTER[6],
            ),
            "bounce, not rewritten",
        ),
        1,
        {
            "q0": 0.3767856793187713,
            "R1": 2.0448927153465135,
            "m1": 0.12350447942333051,
            "R2": 4.794783552099954,
            "m2": 0.004574303782918347,
            "R3": 5.059214956331287,
            "m3": 0.006266590778572512,
            "b": 4.795079986542359,
        },
    ),
    "a marginally bound orbit lost in rounding": (
        Family(
            (
                CORES[8],
                MATTER[3],
                MATTER[5],
                MATTER[5],
            ),
            "bounce, not rewritten",
        ),
        1,
        {
            "R0": 1.7580189816063785,
            "a1": 3.5350831015888584,
            "w1": 0.22864724596997157,
            "m1": 0.0005298750348617737,
            "m2": 0.20323660834890914,
            "s2": 0.7156279949361126,
            "m3": 43.98791530569558,
            "s3": 0.0956266351940679,
            "b": 3.9953627265092653,
        },
    ),
    "a band that starts on a join": (
        Family(
            (
                CORES[3],
                MATTER[0],
                MATTER[0],
                MATTER[7],
                BACKGROUNDS[0],
            ),
            "bounce, not rewritten",
        ),
        1477,
        {
            "q0": 0.6246286567880194,
            "a1": 1.2401668888477508,
            "w1": 0.06636483220892847,
            "m1": 2.6705469969188616e-05,
            "a2": 26.42508755405027,
            "w2": 0.35796502522338325,
            "m2": 0.0013644571568318647,
            "R3": 15.512018399328584,
            "m3": 0.6375345161111124,
            "L4": 7.222174691705698e-05,
            "b": 0.2862039638258738,
        },
    ),
    "two rings before a narrow throat": (
        Family(
            (
                CORES[2],
                MATTER[4],
            ),
            "bounce, not rewritten",
        ),
        1,
        {
            "q0": 1.0796132043433961,
            "c0": 0.0653580430605203,
            "m1": 0.46907290157208326,
            "s1": 18.186706964227177,
            "b": 1.0216253700256717,
        },
    ),
}


@pytest.mark.filterwarnings("ignore::rzscan.InputWarning")
@pytest.mark.parametrize(("family", "length", "charges"), CASES.values(), ids=CASES)
def test_every_radius(family, length, charges):
    each = Comparison([Oracle(family, {k: np.array([v]) for k, v in charges.items()})], length)
    for group in "boundary", "orbits", "disc":
        each.check_radii(group)
    assert each.decided.all() and each.lines == []


def test_a_formula_that_overflows_beside_a_regular_centre_casts_no_shadow():
    metric = Family((CORES[7], MATTER[3]), "rational").metric()
    charges = {"q0": 0.36588, "a1": 14.175, "w1": 0.32551, "m1": 8.5755e-05}
    assert np.isnan(rzscan.evaluate(metric, charges, quantities="rings")["xi_inner_shadow"])
    rays = rzscan.evaluate(metric, charges, impacts=np.geomspace(1e-11, 1e-7, 9), quantities="rays")
    angles = rays["swept_angle"][np.isfinite(rays["swept_angle"])]
    assert len(angles) > 4 and angles == pytest.approx(np.pi, rel=1e-9)
