"""The layout's promises, and the examples in docstrings."""

import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from importlinter.cli import lint_imports

PACKAGES = ("sfr", "uc", "verification", "figures")


def test_imports_run_one_way():
    assert lint_imports(str(Path(__file__).parents[1] / "pyproject.toml"), no_cache=True) == 0


def test_heavy_libraries_load_only_when_used():
    code = "import sys, sfr, nadirkit.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "sfr" in loaded.split()
    assert not {"control", "linopy", "matplotlib", "pandas", "scipy"} & set(loaded.split())


@pytest.mark.parametrize("name", PACKAGES)
def test_examples_in_docstrings(name):
    found = pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in found]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
