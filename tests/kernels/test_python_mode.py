"""With NUMBA_DISABLE_JIT=1 the stages run as Python, and give what the compiled ones give."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import rzscan
from tests.support.scanning import environment

R = np.geomspace(2, 1e3, 60)
EVERYTHING = {"quantities": "all,nled,precession,observer", "orbit": (30, 0.5), "observer": 40}
CASES = {
    "formula": ("bardeen", {"q": [0.3, 0.7, 0.9, np.nan]}, EVERYTHING | {"radii": [4, 7]}),
    "series of 64 terms": ("bardeen", {"q": [0.5, 0.7]}, {"order": 8, "refine": True}),
    "sorted": ("rn", {"q": np.sin(np.arange(520) ** 2), "M": [1] * 520}, {"quantities": "mass"}),
    "rz": ("rz", {"a1": [0.2, -5], "b1": 0.1}, {}),
    "table": (rzscan.Metric.from_table(R, 1 - 2 / R), {}, {"quantities": "r0,mass,orbits"}),
    "boson star": ("boson-star", {"phi0": 1e-4}, {"quantities": "star_mass,star_frequency"}),
}
SCRIPT = """
import pickle, sys, rzscan
metric, charges, options = pickle.load(sys.stdin.buffer)
pickle.dump(rzscan.evaluate(metric, charges, **options), sys.stdout.buffer)
assert "numba" not in sys.modules
"""


def as_python(script, cache, given=b""):
    settings = environment(NUMBA_DISABLE_JIT="1", RZSCAN_CACHE_DIR=str(cache))
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    done = subprocess.run(command, input=given, env=settings, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode()
    return done


@pytest.mark.parametrize("case", CASES)
def test_python_gives_what_the_compiled_stages_give(case, tmp_path):
    metric, charges, options = CASES[case]
    done = as_python(SCRIPT, tmp_path, pickle.dumps(CASES[case]))
    found, compiled = pickle.loads(done.stdout), rzscan.evaluate(metric, charges, **options)
    assert b"the kernels run as Python" in done.stderr
    assert not any(tmp_path.iterdir())
    np.testing.assert_array_equal(found.pop("status"), compiled["status"])
    for name, values in found.items():  # Python fuses no multiplication with an addition
        if not name.startswith("uncertainty"):
            np.testing.assert_allclose(values, compiled[name], 1e-9, 1e-12, err_msg=name)


def test_a_debugger_stops_in_a_kernel_and_sees_its_lanes(tmp_path):
    script = """if True:
        import io, pdb, rzscan
        from rzscan.kernels.orbits import photon_sphere
        commands = "b photon_sphere.find_photon_sphere\\nc\\nr\\np s.r_ps[:2], s\\nclear 1\\nc\\n"
        debugger = pdb.Pdb(stdin=io.StringIO(commands), stdout=(said := io.StringIO()))
        debugger.use_rawinput = False
        rzscan.evaluate("rn", {"q": 0}, quantities="r_ps")
        debugger.run("rzscan.evaluate('rn', {'q': [0, 1]}, quantities='r_ps')")
        print(said.getvalue())
    """
    said = as_python(script, tmp_path).stdout.decode()
    assert "LaneArray([3., 2.]), <SpacetimeRecord with metric, valid" in said
