"""Cable depth from the ghost, along the cable and on each streamer."""

import re
from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np
import pytest

from fieldqc.formats.records import Gather
from fieldqc.rules.layout import Source, Streamer, SubLine
from fieldqc.seismic.qc.ghosts import ghost_depths
from fieldqc.seismic.qc.measure import measure_record
from fieldqc.simulator import SOFT_SEABED, Scenario, Spread, Truth, one_line
from fieldqc.times import iso
from tests.qc.made import shot_ms, write_line
from tests.surveys import processed, query

TWO_STREAMERS = """
[spread]
shot_interval_m = 25
source = [{name = "guns", astern_m = 0}]
streamer = [
    {name = "port", astern_m = 130, depth_m = 10, sections = [{channels = 24, group_interval_m = 25}]},
    {name = "starboard", astern_m = AFT, depth_m = 10, sections = [{channels = 24, group_interval_m = 25}]},
]
"""


@cache
def towed(cable_m, interval_ms=2, source_m=6):
    samples = 2000 // interval_ms
    spread = Spread(
        source_depth_m=source_m,
        streamer_depth_m=cable_m,
        interval_ms=interval_ms,
        samples=samples,
    )
    truth = Truth(Scenario(lines=one_line(5), spread=spread, earth=replace(SOFT_SEABED, water_depth_m=900)))
    return [truth.gather(shot).samples for shot in truth.shots]


def depths_m(samples, interval_ms, source_m, cable_m):
    stated = SubLine(Source(depth_m=source_m), Streamer(((24, 25.0),), 130, depth_m=cable_m), 25)
    spectra = [measure_record(Gather(each, interval_ms), stated).streamers[0].spectra for each in samples]
    gun, cable = ghost_depths(spectra, stated)
    return gun and gun.depth_m, [each and each.depth_m for each in cable]


def test_a_cable_stated_above_the_band_is_found_when_it_sinks_into_it():
    _, cable_m = depths_m(towed(12, 4), 4, 6, 8)
    assert cable_m == pytest.approx([12] * 5, rel=0.07)


def test_a_cable_that_sinks_to_beside_the_gun_is_not_blamed_on_the_gun():
    gun_m, cable_m = depths_m(towed(7), 2, 6, 4.5)
    assert (gun_m, cable_m[0]) == pytest.approx((6, 7), rel=0.04)


def test_notches_above_the_band_give_no_depth():
    assert depths_m(towed(5, 4, 4), 4, 4, 5) == (None, [None] * 5)


def two_streamers(folder, second, astern_m=130, more=""):
    write_line(folder, [Gather(np.vstack(pair), 2.0) for pair in zip(cycle(towed(10)), second)])
    text = (folder / "survey.toml").read_text(encoding="utf-8")
    spread = text[text.index("[spread]") : text.index("[[feed]]")]
    text = text.replace(spread, TWO_STREAMERS.replace("AFT", str(astern_m)))
    (folder / "survey.toml").write_text(text + more, encoding="utf-8")
    processed(folder)
    return query(folder, "select kind, subject, message from findings where severity != 'info'")


def test_a_sunk_tail_is_named_with_its_streamer_and_channels(tmp_path):
    second = [np.vstack([head[:20], tail[20:]]) for head, tail in zip(towed(10), towed(14), strict=True)]
    found = two_streamers(tmp_path, second)
    assert [row[:2] for row in found] == [("streamer_depth", "ghost notch, streamer starboard")]
    assert "near channels 45-48" in found[0][2]
    rows = query(
        tmp_path, "select streamer, depth_m from cable_depths where shot = 1005 order by first_channel"
    )
    assert [row[0] for row in rows] == [1] * 5 + [2] * 5
    assert [row[1] for row in rows] == pytest.approx([10] * 9 + [14], rel=0.06)


def test_a_streamer_at_the_wrong_distance_is_named_and_the_sound_one_is_not(tmp_path):
    found = two_streamers(tmp_path, towed(10), astern_m=160)
    assert [row[:2] for row in found] == [("direct_arrival", "streamer starboard")]
    assert re.search("as if the near offset were 13[012] m", found[0][2])


def test_a_streamer_lowered_in_mid_line_by_a_dated_change_raises_nothing(tmp_path):
    change = f"[[change]]\nfrom = {iso(shot_ms(5) - 4000)}\nspread.streamer.Starboard.depth_m = 14\n"
    assert two_streamers(tmp_path, towed(10) + towed(14), more=change) == []
    rows = query(tmp_path, "select depth_m from cable_depths where first_channel = 25 order by shot")
    assert np.ravel(rows) == pytest.approx([10] * 5 + [14] * 5, rel=0.05)


def test_records_are_judged_by_the_spread_of_their_own_time(tmp_path):
    gathers = [Gather(samples[: 24 if n < 2 else 20], 2.0) for n, samples in enumerate(towed(10))]
    change = f"[[change]]\nfrom = {iso(shot_ms(2) - 4000)}\nspread.channels = 20\n"
    processed(write_line(tmp_path, gathers, more=change))
    assert query(tmp_path, "select channels, fault from shot_quality") == [(24, None)] * 2 + [(20, None)] * 3
