"""What must scale with the source, on a sparker's short record."""

import base64
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.records import Gather
from fieldqc.log.queries.qc import noise_panel
from fieldqc.log.reader import open_log
from fieldqc.rules.layout import Source, Streamer, SubLine
from fieldqc.seismic.qc.ghosts import ghost_depths
from fieldqc.seismic.qc.measure import measure_record
from fieldqc.simulator import SOFT_SEABED, Scenario, Spread, Truth, one_line
from fieldqc.survey import load_survey
from fieldqc.watch.record import ShotRecord
from fieldqc.web.answers import Answers
from fieldqc.web.asked import Asked
from fieldqc.web.pages import panels_of
from tests.qc.made import noise_like, sound, write_line
from tests.qc.test_traces import named, tone
from tests.surveys import processed, query


@cache
def sparker_record(cable_m):
    spread = Spread(
        24, 1, 6, 2, 2, 25, 0.3, cable_m, interval_ms=0.125, samples=1200, peak_hz=900, noise_hz=1800
    )
    earth = replace(SOFT_SEABED, water_depth_m=32, relief_m=0.3)
    truth = Truth(Scenario(lines=one_line(2, shot_interval_m=2), spread=spread, earth=earth))
    return truth.gather(truth.shots[0])


@pytest.mark.parametrize("cable_m", [0.5, 0.7, 1.5])
def test_a_sparkers_cable_is_found_at_its_depth_even_when_sunk(cable_m):
    stated = SubLine(Source(depth_m=0.3), Streamer(((24, 2.0),), 6, depth_m=0.5), 2)
    measured = measure_record(sparker_record(cable_m), stated)
    _, (head, *_) = ghost_depths([measured.streamers[0].spectra], stated)
    assert head.depth_m == pytest.approx(cable_m, rel=0.06)


def test_the_spectrum_on_screen_spans_the_sources_band():
    sparker, guns = (
        ShotRecord(gather.samples, np.arange(24), gather.interval_ms, 0)
        for gather in (sparker_record(0.5), sound("hard")[0])
    )
    assert 2000 < sparker.band_hz <= 4000
    assert guns.band_hz == pytest.approx(250, abs=1)


@pytest.mark.parametrize(
    ("depth_m", "interval_ms", "advice"),
    [(0.3, 0.25, "power supply"), (6, 0.125, "power supply"), (2, 0.25, "their air"), (0.5, 2, "their air")],
)
def test_the_advice_fits_the_source(tmp_path, depth_m, interval_ms, advice):
    gathers = [replace(gather, interval_ms=interval_ms) for gather in sound(count=4)]
    gathers[3].samples[:] = noise_like(gathers[3])
    processed(write_line(tmp_path, gathers, spread=f"source_depth_m = {depth_m}"))
    ((message,),) = query(tmp_path, "select message from findings where kind = 'misfire'")
    assert advice in message


def test_the_users_windows_give_rms_and_signal_to_noise_by_shot_and_channel(tmp_path):
    times_ms, offsets_m = 2.0 * np.arange(751), 130 + 25.0 * np.arange(24)[:, None]
    onsets_ms = np.hypot(1200, 1000 * offsets_m / 1000)
    size = np.where(
        (times_ms >= onsets_ms - 2) & (times_ms < onsets_ms + 102), 40, np.where(times_ms < 200, 8, 2)
    )
    gather = Gather((size * (-1.0) ** np.arange(751)).astype(np.float32), 2.0)
    more = "[windows]\nnoise_ms = [0, 200]\ntarget_ms = [1200, 1300]\ntarget_velocity_m_s = 1000"
    processed(write_line(tmp_path, [gather], more=more))
    rows = query(tmp_path, "select shot, channel, noise_rms, target_rms, signal_to_noise from trace_windows")
    assert rows == [(1001, channel, 8, 40, 5) for channel in range(1, 25)]
    with open_log(tmp_path / "survey.db") as log:
        assert (noise_panel(log, query(tmp_path, "select run from run_rows")[0][0]).noise == 8).all()
    shown = json.loads(panels_of(Answers(Folder.of(tmp_path)), "levels", Asked()))["panels"]
    by_channel = {each["title"]: each["series"][0]["y"] for each in shown if each["x"] == "channel"}
    assert by_channel["Signal to noise, by channel"] == pytest.approx([20 * np.log10(5)] * 24)
    (target,) = (each for each in shown if each["title"] == "Target")
    codes, (least, step) = np.frombuffer(base64.b64decode(target["codes"]), "<u2"), target["coding"]
    assert least + (codes - 1) * step == pytest.approx([20 * np.log10(40)] * 24, abs=0.01)


def test_a_window_that_ends_before_it_starts_is_refused(tmp_path):
    with pytest.raises(InputError, match="noise_ms"):
        load_survey(write_line(tmp_path, [], more="[windows]\nnoise_ms = [200, 100]"))


def test_the_near_traces_noise_is_the_seas_and_not_their_echoes():
    gather = sparker_record(0.5)
    gather = replace(
        gather,
        samples=gather.samples + 3000 * np.sin(np.arange(1200.0)).astype("f4") * (np.arange(1200) > 40),
    )
    assert measure_record(gather, None).traces.noise[:3] == pytest.approx(3, rel=0.6)


@pytest.mark.parametrize(("hz", "kind"), [(49, "hum"), (61, "hum"), (None, "noisy")])
def test_hum_is_told_from_other_noise_in_a_few_cycles(hz, kind):
    gather = Gather(sparker_record(0.5).samples.copy(), 0.125)
    gather.samples[9] += tone(gather, hz, 150) if hz else noise_like(gather, 150)[0]
    assert named(gather) == {kind: [10]}


def test_a_dead_section_does_not_say_which_end_is_near():
    gather = Gather(sparker_record(0.5).samples.copy(), 0.125)
    gather.samples[-6:] = noise_like(gather, 0.03)[:6]
    measured = measure_record(gather, SubLine(Source(), Streamer(((24, 2.0),), 6), 2))
    # The middles of the nearest five and the furthest five live traces are 13 groups of 2 m apart.
    assert measured.moveout_ms == pytest.approx(13 * 2 / 1.5, abs=1)
