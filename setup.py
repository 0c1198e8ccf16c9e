"""Compiles csrc into pydependshm.core._native; the metadata is in pyproject.toml."""

from setuptools import setup

setup(cffi_modules=["pydependshm/core/_build.py:builder"])
