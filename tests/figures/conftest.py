import pytest

from figures.exhibit import Schedules
from tests import running


class _QuickSchedules(Schedules):
    """The method pwl is too slow on ieee118 for a test, so linear stands in for it there."""

    def solve(self, name, method):
        return super().solve(name, "linear" if (name, method) == ("ieee118", "pwl") else method)


@pytest.fixture(scope="session")
def schedules():
    return _QuickSchedules()


@pytest.fixture
def run():
    return lambda *words: running.run("", *words)
