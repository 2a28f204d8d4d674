"""Projections are of every point, and a figure that is not says so."""

import numpy as np
import pytest
from matplotlib.collections import QuadMesh

import rzscan
from tests.support.figures import drawn, legend
from tests.support.scanning import cli
from tests.support.surveys import BOX


@pytest.fixture(scope="module")
def spike():
    """A grid of more points than are drawn, whose largest value is at one of them alone."""
    scan = rzscan.scan("frolov", {"q": "0:0.4:50", "l": "0:0.3:40", "M": "1:2:30"}, quantities="r0")
    scan["own"] = scan.r0.copy()
    scan.own[7, 11, 13] = 12009
    return scan


def cells(figure, panel=0):
    return drawn(figure.axes[panel], QuadMesh)[0].get_array().filled(np.nan)


def note(figure):
    return " ".join(each.get_title().get_text() for each in figure.legends)


@pytest.mark.parametrize("statistic", ["min", "max", "mean"])
def test_a_statistic_is_that_of_every_point(spike, statistic):
    wanted = getattr(spike.own, statistic)("M")
    survey = rzscan.survey(spike, quantities="own")
    for source in spike, survey:
        figure = rzscan.plot(source, quantities="own", against="l,q", statistic=statistic)
        np.testing.assert_allclose(cells(figure), wanted, rtol=1e-13)
        assert f"{statistic} of" in figure.axes[-1].get_ylabel() and "Points" not in note(figure)
        assert statistic != "max" or figure.axes[-1].get_ylim()[1] == pytest.approx(12009)


def test_dots_that_are_only_some_say_so_and_lie_within_the_extremes_of_all(spike):
    for source in spike, rzscan.survey(spike, quantities="own", keep=100):
        figure = rzscan.plot(source, quantities="own", against="q")
        assert "Points: " in note(figure) and "60,000" in note(figure)
        assert legend(figure) == ["min and max of all points"]
        assert np.nanmax(figure.axes[0].lines[-1].get_ydata()) == 12009
        assert figure.axes[0].get_ylim()[1] > 12009


def test_thinned_curves_and_maps_say_so():
    curve = rzscan.scan("rn", {"q": "0:1:8000"}, quantities="xi_ps")
    assert "4,000 of 8,000" in note(rzscan.plot(curve))
    assert "Points" not in note(rzscan.plot(curve.isel(q=slice(100))))
    surface = rzscan.scan("frolov", {"q": "0:0.4:600", "l": "0:0.3:600"}, quantities="r0")
    assert "of 360,000, evenly spread" in note(rzscan.plot(surface))


def test_every_charge_is_projected_and_a_survey_shows_what_its_bounds_allow():
    survey = rzscan.survey("rz", BOX, sample=2**14, bound="eht-sgra-keck", bins=4, keep=0)
    figure, first = rzscan.plot(survey), survey["maps/epsilon-b0"]
    assert len(figure.axes) == 15 + 1 and "share allowed" in figure.axes[-1].get_ylabel()
    np.testing.assert_array_equal(cells(figure).T, first.allowed / first.valid)
    with pytest.raises(rzscan.InputError, match="has kept no point"):
        rzscan.plot(survey, bound="s2")


def test_other_bounds_on_a_survey_judge_its_kept_points_and_say_so():
    survey = rzscan.survey("rz", BOX, sample=2**12, keep=1000, out="box.h5")
    assert "1,000 of the survey's" in note(rzscan.plot(survey, bound="s2", against="a0,b0"))
    run = cli("constrain", "box.h5", "--bound", "s2")
    assert "of 1,000 points allowed" in run.stdout and "that a survey has kept" in run.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"statistic": "median"}, "min, max or mean"),
        ({"statistic": "max", "quantities": "status"}, "has no statistic"),
        ({"statistic": "max", "quantities": "r0,own"}, "show one quantity"),
        ({"statistic": "max", "against": "r0"}, "r0 is not swept"),
    ],
)
def test_a_statistic_that_cannot_be_drawn_is_refused(spike, options, cause):
    with pytest.raises(rzscan.InputError, match=cause):
        rzscan.plot(spike, **options)


@pytest.mark.parametrize("keep", [0, 1])
def test_a_survey_of_one_charge_is_drawn_however_few_points_it_has_kept(keep):
    survey = rzscan.survey("rn", {"q": [0, 0.6, 0.8]}, quantities="r0", keep=keep)
    (steps,) = rzscan.plot(survey).axes[0].lines
    assert steps.get_ydata()[::2] == pytest.approx([2, 1.8, 1.6])
