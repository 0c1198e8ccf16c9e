"""Compiles csrc into pydependshm.core; the metadata is in pyproject.toml."""

import shutil
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithFirmwareSources(build_py):
    """An installed package compiles nesC applications, so it carries the platform and the core."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        target = Path(self.build_lib, "pydependshm", "emulator", "firmware", "sources")
        shutil.rmtree(target, ignore_errors=True)
        for folder in ("csrc", "nesc_port"):
            leave_out = shutil.ignore_patterns("xscale", "example", "*.mk")
            shutil.copytree(folder, target / folder, ignore=leave_out)


# The board's model uses built-in functions that Microsoft's compiler lacks.
BUILDERS = ["builder"] if sys.platform == "win32" else ["builder", "board_builder"]

setup(
    cffi_modules=[f"pydependshm/core/_build.py:{builder}" for builder in BUILDERS],
    cmdclass={"build_py": BuildWithFirmwareSources},
)
