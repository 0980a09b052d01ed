import pytest

from fieldqc.folder import Folder
from fieldqc.simulator import write_survey
from fieldqc.web.server import Server
from tests.surveys import processed
from tests.web.visiting import SCENARIO


@pytest.fixture(scope="session")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    write_survey(SCENARIO, folder)
    (folder / "reports").mkdir()
    (folder / "reports" / "day 1 #2.html").write_text("<p>A day</p><script>1</script>", encoding="utf-8")
    return processed(folder)


@pytest.fixture(scope="session")
def server(survey):
    with Server(Folder.of(survey)) as running:
        yield running
