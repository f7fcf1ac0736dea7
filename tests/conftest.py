import os

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """Spread the whole suite over the cores. A run that names its tests stays in one process."""
    option = config.option
    chosen = option.file_or_dir or option.usepdb or hasattr(config, "workerinput")
    if getattr(option, "numprocesses", 0) is None and not chosen:
        option.numprocesses, option.dist = min(os.cpu_count() or 1, 4), "loadfile"
        os.environ.setdefault("OMP_NUM_THREADS", "1")
