"""One made survey, processed and exported once for all the tests that only read."""

import shutil
from types import SimpleNamespace

import pytest

from fieldqc.simulator import (
    HARD_SEABED,
    ChannelFault,
    Gravimeter,
    Line,
    Magnetometer,
    Scenario,
    ShotFault,
    Spread,
    write_survey,
)
from tests.surveys import fieldqc, processed

# L1 crosses midnight, and part of it is shot again.
SCENARIO = Scenario(
    lines=(Line("L1", 60, 975), Line("L1", 60, 975, shots=(1010, 1017))),
    spread=Spread(near_channel=24, interval_ms=1.0, samples=600),
    earth=HARD_SEABED,
    gravimeter=Gravimeter(),
    magnetometer=Magnetometer(),
    faults=(ChannelFault("dead", 7), ShotFault("missing_record", 1012, sequence=1)),
)


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("survey"), tmp_path_factory.mktemp("package")
    truth = write_survey(SCENARIO, folder)
    fieldqc("export", processed(folder), "--out", out, "--shots")
    return SimpleNamespace(folder=folder, out=out, truth=truth, scenario=SCENARIO)


@pytest.fixture
def survey(made, tmp_path):
    """A copy to spoil."""
    return shutil.copytree(made.folder, tmp_path / "survey")
