import pytest

from tests.support.service import started


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """Its one solver is free at the start of each test, if each stops what it has begun."""
    with started(tmp_path_factory.mktemp("service"), "--workers", 1, "--max-queue", 3, "--max-body", 2) as running:
        yield running
