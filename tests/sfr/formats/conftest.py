import pytest

from tests.sfr.formats.samples import SIX_BUS, copy


@pytest.fixture
def folder(tmp_path):
    """An editable copy of the six-bus case."""
    return copy(SIX_BUS, tmp_path)
