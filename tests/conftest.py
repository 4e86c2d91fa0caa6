import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.requirements import require

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The real recordings: ctu-uhb, events, false-signal and doppler-audio."""
    folder = os.environ.get("FETOSCOPE_DATA", "")
    require(folder and Path(folder).is_dir(), "real recordings: set FETOSCOPE_DATA to their folder")
    return Path(folder).resolve()
