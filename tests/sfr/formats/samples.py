"""Small cases to read, and a way to compare two of them."""

import dataclasses
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sfr.formats.native.folder import BUNDLED

DATA = Path(__file__).parent / "data"
SIX_BUS = BUNDLED / "six-bus"


def copy(source, tmp_path):
    """A copy of a sample file or folder that a test may spoil."""
    target = tmp_path / source.name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, target)
    return target


def edit(path, old, new):
    """Replace the first `old` in a file, which must hold it."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def contents(case):
    """Every field of a case, in a form that `==` compares exactly."""

    def plain(value):
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        return value.tolist() if isinstance(value, np.ndarray) else value

    return {field.name: plain(getattr(case, field.name)) for field in dataclasses.fields(case)}
