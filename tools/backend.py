"""setuptools' build backend, with one more step: a wheel gets the bitcode of the kernels.

It gets that of a default scan on this CPU; with RZSCAN_SHIP=all, that of all stages on any CPU.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403
from setuptools.command.build_py import build_py

SHIP = os.environ.get("RZSCAN_SHIP", "")
IMPORTED = ("llvmlite", "numba", "numpy")  # by the default stages
# LLVM reads older bitcode but not newer, so build with the oldest that pyproject.toml allows: 20.
OLDEST_LLVM = "numba<0.66; python_version < '3.15'"


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """An editable install compiles nothing, and so needs none of these."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    imported = [each for each in project["dependencies"] if SHIP or each.startswith(IMPORTED)]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *imported, OLDEST_LLVM]


class BuildWithBitcode(build_py):
    """If the step fails, the wheel works all the same: Numba compiles at the first run."""

    def run(self) -> None:
        # What an earlier build left would go into the wheel.
        shutil.rmtree(Path(self.build_lib, "rzscan"), ignore_errors=True)
        super().run()
        if self.editable_mode:
            return
        command = [sys.executable, "-m", "rzscan.compute.shipping", SHIP]
        if subprocess.run(command, cwd=self.build_lib).returncode:
            self.warn("some kernels were not compiled, so the first run will compile them")
        for folder in Path(self.build_lib).rglob("__pycache__"):
            shutil.rmtree(folder)
