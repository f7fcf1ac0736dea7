"""What several test modules share."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    """A third-party file that is never committed. The test skips where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"third-party data is not at ../shared/{relative}")
    return path
