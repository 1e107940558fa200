"""Settings for the tests, the doctests and nbval alike."""

import os

from hypothesis import settings

os.environ["TQDM_DISABLE"] = "1"  # as in `hkcore reproduce`: stored outputs have no progress bars
os.environ["OMP_NUM_THREADS"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    if config.getoption("nbval", False):  # not a `python3` kernel that the user has installed
        config.option.nbval_current_env = True
