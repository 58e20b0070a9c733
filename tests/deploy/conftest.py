import httpx
import pytest


@pytest.fixture
def http():
    with httpx.Client(trust_env=False, timeout=60) as client:
        yield client
