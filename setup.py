"""The one thing that pyproject.toml cannot say: every package under three roots."""

from pathlib import Path

from setuptools import setup

# The import name `kernels` belongs to another project, so both folders install inside rzscan.
ROOTS = {"rzscan": "rzscan", "rzscan.kernels": "kernels", "rzscan.data": "data"}

setup(
    package_dir=ROOTS,
    packages=sorted(
        {
            ".".join((package, *path.parent.relative_to(folder).parts))
            for package, folder in ROOTS.items()
            for path in Path(folder).rglob("*.py")
        }
    ),
)
