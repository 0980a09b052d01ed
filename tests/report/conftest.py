import shutil

import pytest

from fieldqc.simulator import ChannelFault, Line, Scenario, ShotFault, Spread, write_survey
from tests.surveys import edit_survey, processed

# L1 is 1000 m with a shot every 25 m. It crosses midnight, loses five shots, and 400 m are shot again.
SCENARIO = Scenario(
    name="Çanakkale Θράκη <i>&</i> $x^$ {nb}",
    lines=(Line(), Line(shots=(1015, 1031))),
    spread=Spread(samples=376, interval_ms=4, peak_hz=30),
    faults=(ChannelFault("dead", 7), *(ShotFault("misfire", shot, sequence=1) for shot in range(1021, 1026))),
)


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    truth = write_survey(SCENARIO, folder)
    east, north = truth.shots[0].source_easting_m, truth.shots[0].source_northing_m + 9000
    ends = f"start = [{east:.0f}, {north:.0f}]\nend = [{round(east) + 3000}, {north:.0f}]"
    edit_survey(folder, new=f'[[line]]\nname = "Never shot"\n{ends}')
    return processed(folder), truth


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made[0], tmp_path / "survey")
