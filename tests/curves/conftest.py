import pytest

from tests.curves import synthetic_eiopa


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory):
    return synthetic_eiopa.write(tmp_path_factory.mktemp("eiopa"))
