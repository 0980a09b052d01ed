"""Settings in the wrong unit: refused, or found against the records."""

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.seismic.qc.spacing import interval_scale
from fieldqc.survey import load_survey


@pytest.mark.parametrize(
    ("table", "key", "right", "slipped", "unit"),
    [
        ('[shots]\nfiles = "*"', "interval_ms", 0.02, 0.004, "milliseconds"),
        ('[shots]\nfiles = "*"', "interval_ms", 4, 4000, "milliseconds"),
        ("[stack]", "velocities", [[0, 1480], [12, 1560]], [[0.2, 1480], [3, 2900]], "not seconds"),
        ("[stack]", "agc_ms", 500, 0.5, "milliseconds"),
        ("[stack]", "mute_velocity_m_s", 1400, 1.4, "metres a second"),
        ("[qc]", "gun_pressure_bar", 138, 2000, "not psi"),
        ("[qc]", "bubble_period_ms", 110, 0.11, "milliseconds"),
        ("[sounder]", "draft_m", 4.2, 420, "metres"),
        ("[magnetics]", "base_level_nt", 48_200, 48.2, "nanoteslas"),
    ],
)
def test_a_value_that_no_survey_has_is_refused(tmp_path, table, key, right, slipped, unit):
    def load(value):
        text = '[survey]\nname = "T"\ncrs = "EPSG:32631"\n[[feed]]\nname = "f"\nfile = "f"\n'
        text += f"{table}\n{key} = {value}\n"
        (tmp_path / "survey.toml").write_text(text, "utf-8")
        return load_survey(tmp_path)

    assert load(right)
    with pytest.raises(InputError, match=f"(?s){key}.*{unit}"):
        load(slipped)


def scale(stated_m, depth_m, echo, interval_ms=1):
    """Six groups 12.5 m apart, from 90 m: the direct wave, and the seabed's echo at so many times that."""
    offsets_m, time_s = 90 + 12.5 * np.arange(6)[:, None], np.arange(1500) / 1000
    traces = np.random.default_rng(3).normal(0, 0.003, (6, 1500)) + np.sin(9 * time_s)
    for path_m, size in (offsets_m, 1), (np.hypot(offsets_m, 2 * depth_m), echo):
        late_s = (time_s - path_m / 1500).clip(0)
        traces += size * np.sin(300 * late_s) * np.exp(-80 * late_s)
    return interval_scale(traces.astype(np.float32), interval_ms, 0, (90 + stated_m * np.arange(6)) / 1.5)


@pytest.mark.parametrize("stated_m", [125, 41, 25, 6.25, 1.25])
def test_the_direct_wave_measures_a_wrong_group_interval(stated_m):
    assert stated_m * scale(stated_m, 300, 0.3) == pytest.approx(12.5, rel=0.05)


@pytest.mark.parametrize("depth_m", [8, 30, 55, 90, 400])
@pytest.mark.parametrize("echo", [0.3, 10])
def test_a_loud_seabed_does_not_impeach_a_right_one(depth_m, echo):
    assert scale(12.5, depth_m, echo) is None


@pytest.mark.parametrize("interval_ms", [0.1, 2, 10])
def test_a_wrong_sample_interval_shows_in_the_same_way(interval_ms):
    assert scale(12.5, 300, 0.3, interval_ms) == pytest.approx(interval_ms, rel=0.05)
