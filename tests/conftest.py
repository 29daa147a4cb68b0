import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """Outside recordings and matrices, which the project does not carry."""
    folder = os.environ.get("ORBGRAND_TEST_DATA", "")
    if not (folder and Path(folder).is_dir()):
        pytest.skip("ORBGRAND_TEST_DATA names no folder (see docs/architecture.md)")
    return Path(folder).resolve()
