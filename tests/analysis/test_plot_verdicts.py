"""A figure of a limit claims no more than the limit's statement does."""

import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb

import rzscan
from rzscan.analysis.figures import style
from tests.support.figures import legend, note

PLANE = {"a0": "-1:1:20", "b0": "-1:1:20"}


def spans(figure, hatch):
    boxes = [each.get_bbox() for each in figure.axes[0].patches if each.get_hatch() == hatch]
    return [(box.x0, box.x1) for box in boxes]


def test_a_map_without_an_allowed_point_does_not_exclude_what_lies_between():
    result = rzscan.scan("rz", PLANE, quantities="ppn_beta,ppn_gamma")
    assert "no point of the grid is allowed" in legend(rzscan.plot(result, bound="ppn"))
    strip = rzscan.plot(result, band="ppn_gamma=0.9999:1.0001")
    assert "excluded but for a strip" in legend(strip)


def test_a_cell_without_a_point_is_not_called_invalid():
    ranges = {"a0": "-0.1:0.1", "b0": "-0.1:0.1"}
    figure = rzscan.plot(rzscan.survey("rz", ranges, sample=64, bound="ppn"))
    assert "no point in the cell" in legend(figure) and "no valid spacetime" not in legend(figure)
    assert "between them were not judged" in note(figure)


def test_every_figure_of_a_survey_names_its_bounds():
    tree = rzscan.survey("rz", PLANE, bound="eht-m87")
    for options in {}, {"quantities": "xi_ps"}, {"statistic": "max"}:
        assert note(rzscan.plot(tree, **options)).count("Bounds: M87*, EHT 2021.") == 1


def test_only_what_has_a_value_is_hatched_as_excluded():
    result = rzscan.scan("rn", {"q": "0:1.2:121"}, quantities="r_horizon")
    figure = rzscan.plot(result, band="r_horizon=1.6:inf")  # 1 + sqrt(1 - q^2), up to q = 1
    assert spans(figure, "////") == [pytest.approx((0.8, 1), abs=0.01)]
    assert spans(figure, "....") == [pytest.approx((1, 1.2), abs=0.01)]


def test_where_the_search_gave_up_there_is_no_limit_and_no_lost_horizon():
    result = rzscan.scan("1-2/r+1e-6*sin(k*r)*exp(-r/10)/r^2", {"k": "1:1e4:5:log"})
    assert rzscan.flagged(result, "imprecise_orbits").any()
    figure = rzscan.plot(result, bound="eht-m87")
    assert legend(figure) == ["M87*, EHT 2021", "no value to judge"] and not figure.axes[0].texts


def test_no_surface_has_the_hue_of_a_bound():
    surfaces, bounds = (
        rgb_to_hsv([*map(to_rgb, each)]) for each in (style.SURFACE_COLOURS, style.BOUND_COLOURS)
    )
    hues = bounds[bounds[:, 1] > 0.5, 0]  # one is grey
    assert abs((surfaces[:, :1] - hues + 0.5) % 1 - 0.5).min() > 0.05 and surfaces[:, 1].min() > 0.4


def test_a_panel_without_values_says_so():
    figure = rzscan.plot(rzscan.scan("rz", {"epsilon": -2}))
    assert [[text.get_text() for text in axes.texts] for axes in figure.axes] == [["no values"]] * 3
