"""Every file of settings, and every option, has limits."""

import pytest

from fieldqc.errors import InputError
from fieldqc.flow.recipe import parse_flow
from fieldqc.jobs.layers.layers_file import Layers
from fieldqc.jobs.maps.model_file import Model
from fieldqc.jobs.maps.modelling import run_model
from fieldqc.jobs.study.study_file import StudyFile
from fieldqc.jobs.toml_file import read_toml
from fieldqc.recorder.batch import process
from fieldqc.simulator import Scenario, Spread, one_line, write_survey
from fieldqc.survey import load_survey
from tests.recorder.watching import survey
from tests.surveys import edit_survey, fieldqc, query

PROFILE = "[profile]\nstart_m = 0\nend_m = 19_000\nstep_m = 1\n"
SHEET = "[[sheet]]\ncontrast_g_cm3 = 1\nthickness_m = 5\ndepth_m = {}\n"
WELL = '[[well]]\nname = "A"\neasting_m = 60_500_000\nnorthing_m = 0\ntops = {{ a = {} }}\n'
LAYER = "[[layer]]\nvp_m_s = 2000\nbase_m = {}\n[[layer]]\nvp_m_s = 2500\n"
SEEDS = '[[horizon]]\nname = "H"\nseeds = [{}]\n'


@pytest.mark.parametrize(
    ("tables", "text", "sound", "odd", "words"),
    [
        (Model, PROFILE + SHEET, 9000, 1e300, r"line 8: .*depth_m: 1e\+300 .* ±100,000,000"),
        (Model, PROFILE + "{}", SHEET.format(9), SHEET.format(9) * 1001, "1,001 of these tables"),
        (Layers, LAYER, 9000, 1e9, "base_m.*±100,000,000"),
        (StudyFile, WELL, 9000, 1e13, "tops.*±1,000,000,000,000"),
        (StudyFile, SEEDS, '["L", 1, 2]', f'["L", {10**30}, 2]', "seeds.*±1,000,000,000,000"),
        (StudyFile, '[study]\ncrs = "{}"', "a" * 5000, "a" * 100_001, "100,001 letters"),
    ],
    ids=range(6),
)
def test_past_a_limit_a_jobs_file_is_refused_in_a_few_lines(tmp_path, tables, text, sound, odd, words):
    (file := tmp_path / "job.toml").write_text(text.format(sound), encoding="utf-8")
    read_toml(file, tables)
    file.write_text(text.format(odd), encoding="utf-8")
    with pytest.raises(InputError, match=words) as refusal:
        read_toml(file, tables)
    assert len(str(refusal.value)) < 600


def test_a_flow_has_the_same_limits():
    step = '[[step]]\ndo = "agc"\nwindow_ms = {}'
    assert parse_flow(step.format(20_000), "f").steps[0].window_ms == 20_000
    with pytest.raises(InputError, match=r"f: step 1 \(agc\): window_ms .* ±10,000,000"):
        parse_flow(step.format(1e15), "f")


def test_a_model_with_too_many_corners_for_its_points_is_refused(tmp_path):
    corners = [[x, 100 + x % 2] for x in range(499)] + [[250, 900]]
    polygon = f"[[polygon]]\ncontrast_g_cm3 = 1\ncorners_m = {corners}\n"
    (file := tmp_path / "model.toml").write_text(PROFILE + 3 * polygon, encoding="utf-8")
    with pytest.raises(InputError, match=r"19,001 points, 1,5\d\d corners"):
        run_model(file)


def test_an_option_past_its_limit_is_refused_and_nothing_is_entered(tmp_path):
    survey(tmp_path, gyro='file = "gyro.txt"')
    assert "'--shot': give a number within" in fieldqc("note", tmp_path, "a", "--shot", 10**30, fails=True)
    assert "not a number" in fieldqc("doctor", tmp_path, "--seconds", "nan", fails=True)
    assert not (tmp_path / "operator.log").exists()


def test_a_sequence_past_its_room_for_cdps_says_so(tmp_path):
    spread = Spread(channels=2, interval_ms=4, samples=50, peak_hz=25, files="line")
    write_survey(Scenario(lines=one_line(6), spread=spread), tmp_path)
    edit_survey(tmp_path, "group_interval_m = 25", "group_interval_m = 0.01 #")
    edit_survey(tmp_path, "shot_interval_m = 25", "shot_interval_m = 10000 #")
    process(load_survey(tmp_path))
    ((message,),) = query(tmp_path, "select message from findings where kind = 'stage_error'")
    assert "passed 7,257,600 CDPs" in message
