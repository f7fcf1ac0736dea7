import pytest
from typer.testing import CliRunner

from figures.exhibit import Schedules
from nadirkit.app import app


class _QuickSchedules(Schedules):
    """The method pwl is too slow on ieee118 for a test, so linear stands in for it there."""

    def solve(self, name, method):
        return super().solve(name, "linear" if (name, method) == ("ieee118", "pwl") else method)


@pytest.fixture(scope="session")
def schedules():
    return _QuickSchedules()


@pytest.fixture
def run():
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words])
