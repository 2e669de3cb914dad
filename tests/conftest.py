import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The tests' workers fill the cores, where threads that spin for each other take many times as long.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
SLOW_FIXTURES = ("study", "toy_study", "surrogate_file")


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and reference cases that lies beside a developer's checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real files in ../shared, which are not part of the repository")
    return SHARED


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the users of a slow fixture, and otherwise each file's tests, on one worker.

    The users of a slow fixture are slow themselves, and `make quick` leaves them out.
    """
    for item in items:
        slow = [name for name in SLOW_FIXTURES if name in item.fixturenames]
        item.add_marker(pytest.mark.xdist_group(slow[0] if slow else item.path.stem))
        if slow:
            item.add_marker(pytest.mark.slow)
