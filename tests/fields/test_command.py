import json
import re
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from fieldqc.deliver.mgd77t import export_mgd77t
from fieldqc.fields.archive import summarise_cruise
from fieldqc.formats.mgd77 import read_cruise
from fieldqc.log.queries.fields import field_lines
from fieldqc.log.reader import open_log
from fieldqc.series import rms
from fieldqc.simulator import Magnetometer, write_survey
from fieldqc.survey import load_survey
from fieldqc.watch.field_lines import line_profiles
from fieldqc_tui.cli import fieldqc
from tests.fields.voyages import TRIANGLE
from tests.surveys import processed

AWKWARD = "[b]$\\x$/2"


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("triangle")
    lines = (*TRIANGLE.lines[:2], replace(TRIANGLE.lines[2], name=AWKWARD))
    truth = write_survey(replace(TRIANGLE, lines=lines, magnetometer=Magnetometer()), folder)
    return processed(folder), truth


def gravity(*arguments):
    return CliRunner().invoke(fieldqc, ["gravity", *map(str, arguments)])


def test_one_line_is_printed_and_drawn_whatever_its_name(sailed, tmp_path):
    result = gravity(sailed[0], "--line", AWKWARD, "--out", tmp_path)
    assert len(re.findall(r"[+-]0\.\d\d mGal", result.output)) == 2
    assert "L1 (1)" in result.output
    assert AWKWARD in result.output
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"\x89PNG"]


def test_a_line_that_was_not_sailed_is_refused_with_those_that_were(sailed):
    result = gravity(sailed[0], "--line", "L9")
    assert result.exit_code == 1
    assert "These have: L1, L2" in result.output


def test_the_statistics_are_the_truths(sailed):
    folder, truth = sailed
    first = json.loads(gravity(folder, "--json", "--no-figures").output)["lines"][0]
    true = truth.gravity(np.arange(truth.passes[0].start_s + 200, truth.passes[0].end_s - 200))
    assert first["eotvos_mgal"] == pytest.approx(true.eotvos_mgal.mean(), abs=0.2)
    assert first["free_air_max_mgal"] == pytest.approx(true.free_air_mgal.max(), abs=0.4)
    assert (first["crossovers"], first["over_limit"], first["cross_coupling"]) == (6, 0, None)


def test_magnetics_are_drawn_where_the_sensor_was(sailed):
    with open_log(sailed[0] / "survey.db") as log:
        curves = line_profiles(log, field_lines(log)[1]).curves
    behind_m = curves["depth_m"].distance_m[-1] - curves["anomaly_nt"].distance_m[-1]
    assert behind_m == pytest.approx(Magnetometer.antenna_to_sensor_m, abs=20)


def test_the_archive_file_holds_the_survey(sailed, tmp_path):
    folder, truth = sailed
    with open_log(folder / "survey.db") as log:
        data, header = export_mgd77t(log, load_survey(folder), tmp_path / "a.m77t")
    cruise = read_cruise(data)
    assert rms(cruise.free_air_mgal - truth.gravity(cruise.time_s).free_air_mgal) < 0.3
    assert rms(cruise.anomaly_nt - truth.magnetics(cruise.time_s).anomaly_nt) < 0.6
    assert set(cruise.line) == {"", "L1", "L2", AWKWARD}
    assert summarise_cruise(cruise).crossovers >= 3
    assert "\t55500\t" in header.read_text("utf-8")
