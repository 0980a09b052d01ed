from datetime import UTC, datetime

import pytest

from fieldqc.errors import InputError
from fieldqc.simulator import prepare_dry_run
from fieldqc.survey import load_survey

NOW = datetime(2027, 1, 5, 8, tzinfo=UTC)
GRAVITY_ONLY = """
[survey]
name = "Real"
crs = "{crs}"
[[feed]]
name = "meter"
file = "meter.log"
format = "bgm3"
"""
SEISMIC = """
[spread]
channels = 96
near_channel = 96
near_offset_m = 90
group_interval_m = 12.5
shot_interval_m = 25
[[line]]
name = "A7"
start = [398300, 4593500]
end = [397700, 4594300]
[limits]
bad_channels_percent = 2
"""


def dry_run(folder, text):
    (folder / "survey.toml").write_text(text, encoding="utf-8")
    return prepare_dry_run(load_survey(folder), folder / "dry", NOW)


def test_a_dry_run_sails_the_ships_preplot_with_its_spread_and_limits(tmp_path):
    truth = dry_run(tmp_path, GRAVITY_ONLY.format(crs="EPSG:23036") + SEISMIC)
    real, rehearsal = load_survey(tmp_path), load_survey(tmp_path / "dry")
    assert (rehearsal.spread, rehearsal.line, rehearsal.limits) == (real.spread, real.line, real.limits)
    last = truth.shots[-1]
    assert last.shot == 1041
    assert (last.source_easting_m, last.source_northing_m) == pytest.approx((397700, 4594300), abs=15)
    assert truth.start_s == NOW.timestamp()


def test_with_no_preplot_it_sails_in_the_middle_of_the_grid(tmp_path):
    truth = dry_run(tmp_path, GRAVITY_ONLY.format(crs="EPSG:32760"))
    assert truth.track(truth.start_s).longitude[0] == pytest.approx(177, abs=0.1)
    assert not truth.shots
    assert truth.scenario.gravimeter


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2263", "nowhere"])
def test_it_needs_a_grid_in_metres(tmp_path, crs):
    with pytest.raises(InputError, match="crs"):
        dry_run(tmp_path, GRAVITY_ONLY.format(crs=crs))
