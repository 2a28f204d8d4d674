"""What would silently drop out of the wheel, or out of the package's namespace."""

import tomllib

from scanning import ROOT

import rzscan

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_every_package_is_listed():
    found = {
        ".".join((package, *path.parent.relative_to(ROOT / folder).parts))
        for package, folder in SETUP["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(SETUP["packages"])


def test_every_data_file_is_listed():
    data = ROOT / "data"
    listed = {path for glob in SETUP["package-data"]["rzscan.data"] for path in data.glob(glob)}
    assert {path for path in data.rglob("*.*") if path.suffix not in (".py", ".pyc")} == listed


def test_every_public_name_exists():
    assert all(getattr(rzscan, name).__name__ == name for name in rzscan.__all__)
    assert not hasattr(rzscan, "nothing")
