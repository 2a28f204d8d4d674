"""A quantity with its own axes and inputs needs only its folder, as CONTRIBUTING.md says."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.support.scanning import ROOT, environment

RECIPE = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"(?ms)^```py\n# (\S+)\n(.*?)^```", RECIPE))
START = """
import h5py, numpy as np, pytest, rzscan
from typer.testing import CliRunner
from rzscan.cli.main import app

def cli(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output

def energy(L):  # in Schwarzschild's metric
    return np.sqrt(2 / 3 * (1 + np.square(L) / 36))
"""
AS_WRITTEN = """
assert "--momenta" in cli("scan --help") and "--momenta" in cli("plot --help")
assert "momentum" in cli("show rn q=0 --quantities turning")
cli("scan rn q=0:1:5 --quantities turning,r0 --momenta 1:4:4 -o rn.h5")
with rzscan.load("rn.h5") as result:
    assert result.turning_energy.dims == ("q", "momentum") and result.momentum.units == "length"
    np.testing.assert_allclose(result.turning_energy[0], energy([1, 2, 3, 4]), 1e-12)
assert "4 values from 1 to 4" in cli("info rn.h5")
for line in "export rn.h5", "export rn.h5 -o rn.tex", "plot rn.h5", "plot rn.h5 --at momentum=2":
    cli(line)
table = np.genfromtxt("rn.csv", delimiter=",", names=True)[:4]
np.testing.assert_allclose(table["turning_energy"], energy(table["momentum"]), 1e-12)
assert "$L$" in open("rn.tex").read()
(axes,) = rzscan.plot("rn.h5", quantities="turning", momenta="0:9:20").axes
assert axes.get_xlabel() == "$L$" and len(axes.lines) == 5
np.testing.assert_allclose(axes.lines[0].get_ydata(), energy(np.linspace(0, 9, 20)), 1e-12)
found = rzscan.evaluate("rn", {"q": 0}, derive={"ratio": "turning_energy/(1 + momentum)"})
np.testing.assert_allclose(found["ratio"], energy(range(9)) / np.arange(1, 10), 1e-12)
np.testing.assert_allclose(rzscan.get_metric("rn").at(q=0).turning_energy, energy(range(9)), 1e-12)
with pytest.raises(rzscan.InputError, match="--momenta needs the group turning"):
    rzscan.evaluate("rn", {"q": 0}, momenta=2)
"""
# The same with an input, a second axis, another flag, and an error that breaks the promise.
EDITS = {
    "import Axis": "import Axis, Input\nfrom rzscan.kernels.flags import Flag",
    "(Point)\n": "(Point)\n    rest_mass: Lanes = lanes()\n    copies: Lanes = lanes()\n",
    "axes=(MOMENTUM,),": """axes=(Axis("copies", "copies", 1, whole=(1, 9)), MOMENTUM),
        inputs=(Input("rest_mass", "rest mass", 1.0),), imprecise=Flag.imprecise_qnm,""",
    "= E.value": "= E.value * out.rest_mass * out.copies",
    "+ s.isco_error": "+ (out.rest_mass - 1) ** 2",
}
WITH_MORE = """
cli("scan rn q=0:1:30 --quantities turning --copies 1,3 --rest-mass 2 -o rn.h5")
with rzscan.load("rn.h5") as result:
    assert result.turning_energy.dims == ("q", "momentum", "copies")
    np.testing.assert_allclose(result.turning_energy[0], np.outer(energy(range(9)), [2, 6]), 1e-12)
    assert rzscan.flagged(result, "imprecise_qnm").all()
    assert not rzscan.flagged(result, "imprecise_orbits").any()
cli("export rn.h5 --at copies=3 --at q=0")
table = np.genfromtxt("rn.csv", delimiter=",", names=True)
np.testing.assert_allclose(table["turning_energy"], 2 * table["copies"] * energy(range(9)), 1e-12)
assert len(rzscan.plot("rn.h5", at={"q": 0}, quantities="turning").axes[0].lines) == 2
found = rzscan.evaluate("rn", {"q": 0}, quantities="turning", momenta=0, rest_mass=[1, 3])
np.testing.assert_allclose(found["turning_energy"], energy(0) * np.array([[1], [3]]), 1e-12)
assert found["status"].tolist() == [0, rzscan.Flag.imprecise_qnm]
"""


@pytest.mark.parametrize(
    ("edits", "script"), [({}, AS_WRITTEN), (EDITS, WITH_MORE)], ids=["as written", "with more"]
)
def test_a_new_folder_reaches_the_file_export_and_plot(edits, script, tmp_path):
    shutil.copytree(ROOT / "rzscan", tmp_path / "rzscan")  # which follows the links
    for name in "kernels", "data":
        if (tmp_path / "rzscan" / name).is_file():  # where git makes no links
            (tmp_path / "rzscan" / name).unlink()
            shutil.copytree(ROOT / name, tmp_path / "rzscan" / name)
    (tmp_path / "rzscan/kernels/turning").mkdir()
    for name, text in (FILES | {"kernels/turning/__init__.py": ""}).items():
        for old, new in edits.items():
            text = text.replace(old, new)
        (tmp_path / "rzscan" / name).write_text(text, encoding="utf-8")
    command, settings = (
        [sys.executable, "-c", START + script],
        environment(PYTHONPATH=str(tmp_path)),
    )
    done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
