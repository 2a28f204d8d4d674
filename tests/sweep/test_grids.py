"""VALUES, grids and samples, against NumPy and SciPy."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

from rzscan import InputError
from rzscan.metrics.sources import resolve
from rzscan.sweep.points.grid import Product, make_grid
from rzscan.values import as_floats, fingerprint, read_values

THREE = resolve("1 - 2M/r + a/r^2 + b/r^3 + c/r^4")


def grid(metric, sample=None, seed=0, **values):
    definition = resolve(metric) if isinstance(metric, str) else metric
    return make_grid(definition, values.items(), sample, seed)


def all_points(grid):
    return grid.swept(range(math.prod(grid.shape)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5", 0.5),
        ("-2/3", -2 / 3),
        ("−0.25", -0.25),
        ("0:0.7", np.linspace(0, 0.7, 1000)),
        (" 0.7 : -0.1 : 201 ", np.linspace(0.7, -0.1, 201)),
        ("0:1:1e2", np.linspace(0, 1, 100)),
        ("0.1,0.25, 1/2", [0.1, 0.25, 0.5]),
        ("(1+1)/4,(2)", [0.5, 2]),
        ("0.5,", [0.5]),
    ],
)
def test_values_are_numpys_to_the_bit(text, expected):
    np.testing.assert_array_equal(as_floats(text), np.asarray(expected, float), strict=True)


@pytest.mark.parametrize(
    ("text", "first", "last", "count"),
    [("3e-4:7:200:log", 3e-4, 7, 200), ("-1:-1e-3:4:LOG", -1, -1e-3, 4), ("1:9:log", 1, 9, 1000)],
)
def test_log_ranges_end_exactly(text, first, last, count):
    values = as_floats(text)
    np.testing.assert_allclose(values, np.geomspace(first, last, count), rtol=1e-14)
    assert (values[0], values[-1]) == (first, last)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("", "number is missing"),
        ("0:", "number is missing"),
        ("1,,2", "number is missing"),
        ("0:1:0.1", "number of points"),
        ("0:1:1", "at least 2"),
        ("0:1:5:lin", "FIRST:LAST:COUNT:log"),
        ("0:0,7", "FIRST:LAST"),
        ("1:1", "equal"),
        ("0:1:5:log", "zero"),
        ("-1e300*1e8:1e300*1e8", "too wide"),
        ("0..1", "0:1"),
        ("[0, 1]", "brackets"),
        ("abc", "not a number"),
        ([], "empty"),
        ([[1, 2]], "one-dimensional"),
        ([1, None], "real numbers"),
        ([1, [2]], "real numbers"),
        (None, "real numbers"),
        (1j, "real numbers"),
        (True, "real numbers"),
    ],
)
def test_bad_values_name_the_charge_and_the_cause(values, cause):
    with pytest.raises(InputError, match=f"^q.*{re.escape(cause)}"):
        grid("bardeen", q=values)


def test_masked_values_become_nan():
    np.testing.assert_array_equal(as_floats(np.ma.array([1, 2], mask=[0, 1])), [1, np.nan])


def test_a_default_range_drops_its_open_ends():
    frolov, jnw = grid("frolov"), grid("jnw")
    assert frolov.shape == (1000, 1000)
    assert frolov.fixed == {"M": 1}
    np.testing.assert_allclose(
        all_points(frolov)["l"][:1000], np.linspace(0, math.sqrt(16 / 27), 1001)[1:], rtol=1e-15
    )
    np.testing.assert_array_equal(all_points(frolov)["q"][::1000], np.linspace(0, 1, 1000))
    np.testing.assert_array_equal(all_points(jnw)["nu"], np.linspace(0, 1, 1002)[1:-1])


@settings(max_examples=40)
@given(st.tuples(*[st.integers(1, 6)] * 3), st.data())
def test_any_block_is_a_slice_of_the_outer_product_in_the_order_named(shape, data):
    axes = {name: np.arange(n) + 0.5 for name, n in zip("cab", shape, strict=True)}
    start = data.draw(st.integers(0, math.prod(shape) - 1))
    stop = data.draw(st.integers(start + 1, math.prod(shape)))
    block = grid(THREE, **axes).swept(range(start, stop))
    for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True):
        np.testing.assert_array_equal(block[name], mesh.ravel()[start:stop])


def test_a_long_range_is_never_held_in_memory():
    long = grid("bardeen", q="0:1:1e12+1")
    np.testing.assert_allclose(
        long.swept(range(10**12 - 1, 10**12 + 1))["q"], [1 - 1e-12, 1], 1e-15
    )
    assert long.request()["swept"]["q"]["size"] == 10**12 + 1


def test_a_range_and_its_array_are_the_same_grid():
    assert fingerprint(read_values("0:0.7:50")) == fingerprint(np.linspace(0, 0.7, 50))
    assert fingerprint(read_values("0,0.2,0.7")) != fingerprint(read_values("0,0.3,0.7"))


def test_charges_are_found_under_any_spelling():
    assert grid("1 - 2/r + alpha/r^2 + l0/r^3", α=1, l_0=2).fixed == {"alpha": 1, "l0": 2}
    assert grid("rz", charge_a1=0.5).fixed["a1"] == 0.5
    with pytest.raises(InputError, match="given twice"):
        grid("eeh", α=1, alpha=2)
    with pytest.raises(InputError, match=r"unknown charge 'Q'.*Did you mean q"):
        grid("bardeen", Q=1)
    with pytest.raises(InputError, match="charge b has no values"):
        grid(THREE, a=1, c=1)


@pytest.mark.parametrize("block", [range(2**17), range(5, 9), range(30_000, 100_001)])
def test_a_sample_is_scipys_sobol_sequence(block):
    unit = qmc.Sobol(3, rng=7).random_base2(17)[block.start : block.stop]
    drawn = grid(THREE, 2**17, 7, b="0:1", a="-1:3:5", c="1e-4:1:log").swept(block)
    np.testing.assert_array_equal(drawn["b"], unit[:, 0])
    np.testing.assert_array_equal(drawn["a"], 4 * unit[:, 1] - 1)
    np.testing.assert_allclose(drawn["c"], 1e-4 ** (1 - unit[:, 2]), rtol=1e-14)


def test_a_sample_far_beyond_2_to_the_30_still_has_one_point_in_each_cell():
    start = 37 * 2**30
    drawn = grid("bardeen", "1e11", q="0:1").swept(range(start, start + 1024))["q"]
    np.testing.assert_array_equal(np.sort(drawn * 1024 // 1), np.arange(1024))


def test_a_sample_covers_the_whole_default_range_or_an_even_array():
    unit = qmc.Sobol(1, rng=0).random_base2(3)[:, 0]
    np.testing.assert_array_equal(all_points(grid("jnw", 8))["nu"], unit)
    for values, expected in [
        ((0, 2), 2 * unit),
        (np.linspace(0, 2, 7), 2 * unit),
        (np.geomspace(1, 100, 7), 100**unit),
    ]:
        np.testing.assert_allclose(all_points(grid("jnw", 8, nu=values))["nu"], expected, 1e-14)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sample": 0}, "sample must be"),
        ({"sample": 2.5}, "sample must be"),
        ({"sample": 8, "seed": -1}, "seed must be"),
        ({"seed": 3}, "only to a sample"),
        ({"sample": 8, "q": 0.5}, "needs a charge with a range"),
        ({"sample": 8, "q": "0.1,0.2,0.7"}, "is a list"),
    ],
)
def test_bad_samples_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        grid("bardeen", **options)


@pytest.mark.parametrize("shape", [(7,), (5, 3), (3, 200), (4, 1, 9), (2, 70, 3)])
def test_any_block_of_a_grid_has_its_own_points(shape):
    axes = {f"q{k}": np.arange(size) + 1000.0 * k for k, size in enumerate(shape)}
    flat = [each.ravel() for each in np.meshgrid(*axes.values(), indexing="ij")]
    ends = np.random.default_rng(0).integers(0, flat[0].size, (200, 2))
    for first, last in np.sort(ends).tolist():
        swept = Product({}, axes).swept(range(first, last + 1))
        np.testing.assert_array_equal(
            list(swept.values()), [each[first : last + 1] for each in flat]
        )
