"""Table files as people save them. Each gives the clean table, or a message with its line."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rzscan.errors import InputError
from rzscan.metrics.sources import from_arrays, from_toml, resolve
from rzscan.metrics.table.file import read_sheet
from rzscan.metrics.table.rows import checked_table
from rzscan.metrics.table.sheet import TableOptions, columns_of
from tests.support.promise import REFERENCE

R = 2 + 2.0 ** np.arange(-3, 12)
F, G = 1 - 2 / R, R / (R - 2)


def read_table(text, columns=None):
    sheet = read_sheet(text, TableOptions(columns))
    table, _, note = columns_of(sheet, TableOptions(columns))
    return checked_table(table, sheet.lines), note


def rows(template="{r},{f},{g}", spell=repr, order=slice(None)):
    """The table's rows. In the template, m is -f and n is -g."""
    columns = {"r": R, "f": F, "g": G, "m": -F, "n": -G}
    lines = [
        template.format(i=i, **{key: spell(float(each[i])) for key, each in columns.items()})
        for i in range(len(R))
    ]
    return "".join(f"{line}\n" for line in np.array(lines)[order])


def comma(x):
    return repr(x).replace(".", ",")


def exponent(letter):
    return lambda x: f"{x:.17E}".replace("E", letter)


CLEAN = "r,f,g\n" + rows()
SAVED = {
    "clean": CLEAN,
    "letter case and padding": " R , n2 , G_RR\n" + rows(" {r} , {f} , {g} "),
    "semicolons": "sep=;\nr;f;g\n" + rows("{r};{f};{g};", comma),
    "tabs and decimal commas": "r\tf\tg\n" + rows("{r}\t{f}\t{g}", comma),
    "spaces and decimal commas": "r f g\n" + rows("{r} {f} {g}", comma),
    "quoted decimal commas": '"r","f","g"\n' + rows('"{r}","{f}","{g}"', comma),
    "thousands": "r\tf\tg\n" + rows("{r}\t{f}\t{g}", lambda x: f"{x:,}"),
    "tabs as padding": "r\t\t\tf\tg\n" + rows("\t{r}\t\t{f}  {g}"),
    "fortran": "! r f g\n" + rows("  {r}  {f}  {g}", exponent("D")),
    "mathematica": "{r, f, g}\n" + rows("{{{r}, {f}, {g}}},", exponent("`20.*^")),
    "markdown": "| r | f | g |\n|---|---|---|\n" + rows("| {r} | {f} | {g} |"),
    "latex": "$r$ & $N^{2}$ & $g_{rr}$ \\\\\n" + rows("{r} & {f} & {g} \\\\"),
    "comment header": "# r and f, from run 7\n# columns: r, f, g\n# ---\n" + rows("{r} {f} {g}"),
    "numbered header": "# 1:r 2:f 3:g\n" + rows("{r} {f} {g}"),
    "units": "# r [km]  f(r)  g(r)\n" + rows("{r} {f} {g}"),
    "row of units": "r/M,f,g\nkm,1,1\n" + rows(),
    "titles": "Run 7\n15 3 1\nM = 1, q = 0\n\nr f g\n" + rows("{r} {f} {g}") + "End of run\n",
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n\n,,\n# remark\n"),
    "descending": "r,f,g\n" + rows(order=slice(None, None, -1)),
    "shuffled": "r,f,g\n" + rows(order=np.random.default_rng(0).permutation(len(R))),
    "two runs": "r,f,g\n" + rows(order=slice(7, None, -1)) + "r,f,g\n" + rows(order=slice(7, None)),
    "extra columns": ",g,phi,r,remark,f\n" + rows('{i},{g},,{r},"a, b",{f}'),
    "g_tt < 0": "r,g_tt,g_rr\n" + rows("{r},{m},{g}"),
    "g_tt > 0": "r,g_tt,g_rr\n" + rows("{r},{f},{n}"),
    "-g_tt": "r,−g_tt,g_rr\n" + rows(),
    "f twice": "r,N2,g_tt,g\n" + rows("{r},{f},{m},{g}"),
    "horizon and infinity": "r,f,g\n2,0,inf\n" + rows() + "Infinity,1,1\n",
}


def assert_clean(table):
    assert list(table) == ["r", "f", "g"]
    np.testing.assert_array_equal(list(table.values()), [R, F, G])


@pytest.mark.parametrize("form", SAVED)
def test_as_people_save_it(form):
    assert_clean(read_table(SAVED[form])[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    path = tmp_path / "star.dat"
    path.write_bytes(f"{CLEAN}# Nordström\n".replace("\n", newline).encode(encoding))
    assert_clean(resolve(str(path)).table)


def test_columns_option():
    assert_clean(read_table("Run 7\n" + rows("{i} {r} {m} {g}"), "_,r,g_tt,g")[0])
    assert_clean(read_table("x,A,B\n" + rows(), ["r", "f", "g"])[0])
    with pytest.raises(InputError, match="3 cells, but --columns names 2"):
        read_table(rows(), "r,f")
    with pytest.raises(InputError, match="--columns must name"):
        read_table(rows(), "r,g,h")


def test_b2_is_preferred_to_g():
    assert list(read_table("r,f,g,B2\n" + rows("{r},{f},{g},1"))[0]) == ["r", "f", "B2"]


def test_a_note_says_when_g_is_assumed():
    assert read_table("r,f,gr\n" + rows())[1].endswith("g = 1/f. Not used: gr.")


def with_line(number, text):
    lines = CLEAN.split("\n")
    return "\n".join([*lines[: number - 1], text, *lines[number:]])


REFUSED = {
    "line 1: no header": rows(),
    "line 2: no header": "x,y,z\n" + rows(),
    "line 5: f is 'n/a'": with_line(5, "3,n/a,3"),
    "line 2: g is empty": with_line(2, "2.1,0.1,"),
    "line 5: f is nan": with_line(5, "3,NaN,3"),
    "line 5: g is inf": with_line(5, "3,0.3,inf"),
    "line 5: r is '1,234', but the decimal mark": with_line(5, '"1,234",0.3,3'),
    "line 5: this row has 4 cells": with_line(5, "3,0,3,3"),
    "line 16: this row has 2 cells": with_line(16, "2050,0.99"),
    "line 2: this row has 6 cells": "r,f,g\n" + rows(spell=comma),
    "line 5: this line is among the rows": with_line(5, "step failed"),
    "line 5: this header differs": with_line(5, "r,g,f"),
    "line 5: r = 2.5 is also at line 4": with_line(5, "2.5,0.3,3"),
    "line 17: r starts again": CLEAN + rows("{r}1,{f},{g}"),
    "line 2: f and N2 disagree": "r,f,N2\n" + rows(),
    "neither g_rr nor B2": "r,N2,B\n" + rows(),
    "f is nowhere positive": "r,f\n" + rows("{r},{m}"),
    "at least 8 rows": "r,f,g\n" + rows(order=slice(3)),
    "no rows of numbers": "r,f,g\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refused(cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_table(REFUSED[cause])


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"PK\x03\x04", "spreadsheet"), (b"abcdefg\0", "not a text")],
)
def test_files_that_are_not_tables(tmp_path, data, cause):
    (tmp_path / "x.csv").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        resolve(tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("name", "keys", "options"),
    [("boson_b.csv", "r f B2", {"delimiter": ",", "skiprows": 1}), ("edgb.txt", "r f g", {})],
)
def test_samples(name, keys, options):
    table = resolve(REFERENCE / name).table
    assert list(table) == keys.split()
    np.testing.assert_array_equal(list(table.values()), np.loadtxt(REFERENCE / name, **options).T)


def test_arrays():
    metric = from_arrays(R[::-1], list(F[::-1]), g=G[::-1], r0=3)
    assert_clean(metric.table)
    again = from_toml(metric.to_toml(), metric.table)
    assert again.understood() == {"table": "15 rows of r, f, g, from r = 2.125 to 2050", "r0": "3"}


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (F[1:], "f has 14 values, but r has 15"),
        (F + 0j, "real numbers"),
        ("1 - 2/r", "real numbers"),
        ([F], "one dimension"),
        (np.ma.masked_less(F, 0.1), "index 0: f is nan"),
    ],
)
def test_bad_arrays(f, cause):
    with pytest.raises(InputError, match=cause):
        from_arrays(R, f)


@settings(max_examples=150)
@given(
    st.sampled_from(list(SAVED.values())),
    st.integers(0, 200),
    st.text('\n\t ,;"#.-e1r{', max_size=4),
)
def test_a_damaged_file_is_read_or_refused(text, at, damage):
    try:
        table, _ = read_table(text[:at] + damage + text[at + 2 :])
    except InputError:
        return
    assert np.all(np.diff(table["r"]) > 0) and np.isfinite(list(table.values())).all()
