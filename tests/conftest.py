import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from orbgrand._kernels import progress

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


@pytest.fixture(autouse=True)
def _without_notices_of_compiling(monkeypatch):
    """Which test has to compile depends on their order, and many compare all that is logged."""
    monkeypatch.setattr(progress, "announce", lambda name: None)
