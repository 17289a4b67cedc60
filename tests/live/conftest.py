import pytest

from myodeck.core import api
from tests.console.operating import operate  # noqa: F401
from tests.live.people import cued_study


@pytest.fixture(scope="session")
def cued(tmp_path_factory):
    """Two files each for training and testing, from a subject who is 0.7 s late."""
    return cued_study(tmp_path_factory.mktemp("cued"), lag_s=0.7)


@pytest.fixture(scope="session")
def control(cued):
    """Few centres keep it quick."""
    small = ["classifier.rows=900", "classifier.centres=150"]
    return api.train(cued, "1", "control", where="condition=first", settings=small)
