"""A checkout and a wheel have all of rzscan, and its modules import each other one way."""

import graphlib
import pickle
import shutil
import subprocess
import sys
import zipfile

import grimp
import pytest

import rzscan
from tests.support.scanning import ROOT, environment

ROOTS = {"rzscan": "rzscan", "kernels": "rzscan/kernels", "data": "rzscan/data"}


@pytest.fixture
def checkout(tmp_path):
    """The project as git lays it out where it makes no links: each is a file with its target."""
    for folder in (*ROOTS, "tools"):
        links = ("kernels", "data") if folder == "rzscan" else ()
        ignore = shutil.ignore_patterns("__pycache__", ".*", *links)
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=ignore)
        for name in links:
            (tmp_path / folder / name).write_text(f"../{name}")
    for name in "pyproject.toml", "setup.py", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def test_a_checkout_without_links_works(checkout):
    rzscan.evaluate("bardeen", {"q": 0.5})
    script = """if True:
        import rzscan, rzscan.data, rzscan.kernels
        assert rzscan.bounds() and rzscan.evaluate("bardeen", {"q": 0.0})["r0"] == 2
        print(rzscan.data.__file__, rzscan.kernels.__file__, sep="\\n")
    """
    settings = environment(PYTHONPATH=str(checkout))
    found = subprocess.check_output([sys.executable, "-c", script], cwd=checkout, env=settings)
    expected = [str(checkout / name / "__init__.py") for name in ("data", "kernels")]
    assert found.decode().splitlines() == expected


def test_the_wheel_has_every_file_even_if_its_kernels_do_not_compile(checkout):
    (checkout / "rzscan/compute/shipping.py").write_text("raise SystemExit(1)")
    (checkout / "kernels/new_subject").mkdir()
    (checkout / "kernels/new_subject/steps.py").touch()
    expected = {
        f"{place}/{path.relative_to(checkout / folder).as_posix()}"
        for folder, place in ROOTS.items()
        for path in (checkout / folder).rglob("*.*")
    }
    script = "import sys; sys.path[0] = 'tools'; import backend; backend.build_wheel('dist')"
    done = subprocess.run([sys.executable, "-c", script], cwd=checkout, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"the first run will compile" in done.stdout + done.stderr
    with zipfile.ZipFile(*(checkout / "dist").glob("*.whl")) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("rzscan/")} == expected


def test_there_is_no_cycle_of_imports():
    graph = grimp.build_graph("rzscan", cache_dir=None)
    # The package names its public functions, but imports none before it is used.
    modules = graph.modules - {"rzscan"}
    imports = {module: graph.find_modules_directly_imported_by(module) for module in modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) >= modules


def test_every_public_name_exists():
    assert all(getattr(rzscan, name).__name__ == name for name in rzscan.__all__)
    assert not hasattr(rzscan, "nothing")


def test_what_the_first_release_pickled_loads():
    kept = pickle.loads((ROOT / "tests/fixtures/released.pickle").read_bytes())
    assert kept["formula"].at(Q=0.6).r0 == pytest.approx(1.8, rel=1e-14)
    assert kept["entry"].at(q=0.6).r0 == kept["spacetime"].r0 == pytest.approx(1.8, rel=1e-14)
    assert kept["table"].at().r_ps == pytest.approx(3, rel=1e-6)
    assert kept["flag"] is rzscan.Flag.no_isco
    assert type(kept["bounds"]["eht-m87"]) is type(rzscan.bounds()["eht-m87"])
    assert kept["intervals"][0].low == 0
