import pytest

from tests.verification.report.pages import compared, pair, replayed


@pytest.fixture(scope="package")
def study():
    """Alone, A dips too far in hour 1 and has 5 MW for a 10 MW step in hour 2."""
    case = pair([60, 95, 120])
    baseline = replayed(case, [[60, 0], [95, 0], [60, 60]])
    return compared(replayed(case, [[40, 20], [60, 35], [60, 60]]), baseline)
