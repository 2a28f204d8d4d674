"""The register of quantities, and the page that documents it."""

import re

from rzscan import Flag
from rzscan.compute.quantities import GROUPS, QUANTITIES
from tests.support.scanning import ROOT

PAGE = (ROOT / "docs" / "quantities.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"(?ms)^## (\w+)\n(.*?)(?=^## |\Z)", PAGE))


def test_the_page_lists_the_register():
    listed = []
    for group in GROUPS:
        rows = re.findall(r"(?m)^\| `(\w+)`(…`\w+`)? \| (.*?) \| (.*) \|$", SECTIONS[group])
        for name, run, units, meaning in rows:
            if not run:
                listed.append((name, group, units, meaning))
                continue
            for k in range(int(run[-2]) + 1):
                single = meaning.replace("coefficients", f"coefficient {k}")
                listed.append((f"{name[0]}{k}", group, units, single))
    assert listed == [(q.name, q.group, q.units, q.meaning) for q in QUANTITIES.values()]


def test_the_page_lists_the_flags():
    rows = re.findall(r"(?m)^\| (\d+) \| `(\w+)` \|", SECTIONS["Flags"])
    assert [(name, 1 << int(bit)) for bit, name in rows] == [(f.name, f.value) for f in Flag]


def test_matplotlib_can_draw_every_symbol():
    from matplotlib.mathtext import MathTextParser

    symbols = [quantity.latex for quantity in QUANTITIES.values()]
    assert len(set(symbols)) == len(symbols)
    assert MathTextParser("path").parse(" ".join(f"${each}$" for each in symbols)).width > 0
