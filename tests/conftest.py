import numpy as np
import pytest

from tests.client import Api


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """One application with the default settings, for tests that do not depend on its state."""
    return Api(tmp_path_factory.mktemp("store"))


@pytest.fixture
def fresh(tmp_path):
    """Makes an application with an empty cache, on this test's own store."""
    return lambda **settings: Api(tmp_path / "store", **settings)


@pytest.fixture
def rng():
    return np.random.default_rng(20240127)
