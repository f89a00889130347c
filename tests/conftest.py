import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def observed():
    """The folder of observed data, with events/ and formats/ in it."""
    folder = os.environ.get("INSARQUAKE_DATA")
    if not folder:
        pytest.skip("needs observed data: set INSARQUAKE_DATA")
    return Path(folder).resolve()
