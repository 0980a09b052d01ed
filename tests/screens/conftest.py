import shutil

import pytest

from fieldqc.simulator import write_survey
from tests.screens.driving import SCENARIO
from tests.surveys import processed


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in "NO_COLOR", "FIELDQC_OPERATOR":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def sailed(tmp_path_factory):
    """A processed survey, not to be changed."""
    folder = tmp_path_factory.mktemp("screens")
    write_survey(SCENARIO, folder)
    return processed(folder)


@pytest.fixture
def own(sailed, tmp_path):
    """A copy to make entries in."""
    return shutil.copytree(sailed, tmp_path / "survey")
