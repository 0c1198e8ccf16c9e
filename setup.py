"""Compiles csrc into pydependshm.core._native; the metadata is in pyproject.toml."""

import shutil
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


setup(
    cffi_modules=["pydependshm/core/_build.py:builder"],
    cmdclass={"build_py": BuildWithFirmwareSources},
)
