"""`init` on ships with gear abeam, against the rigging that made their headers; and dated changes to it."""

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.formats.records import Gather
from fieldqc.formats.segy_write import record_bytes, write_records
from fieldqc.simulator import swath_scenario, write_survey
from fieldqc.survey import load_survey
from fieldqc.times import iso
from tests.surveys import fieldqc

AHEAD = np.exp(0.7j)
START_S = 1_773_500_000
# Places are astern + i starboard. Each ship has its sources, its streamers' heads, and their sections.
SHIPS = {
    "swath": ([-12.5j, 12.5j], [100 - 75j, 100 - 25j, 100 + 25j, 100 + 75j], [(24, 25)]),
    "triple": ([25j, 0, -25j], [150 - 75j, 150, 150 + 75j], [(16, 12.5), (16, 25)]),
    "one source": ([0], [80 - 50j, 90 + 50j], [(24, 12.5)]),
    "sparker": ([0], [6 - 7j], [(24, 1), (24, 2)]),
}


def guessed(folder, sources, heads, sections, coordinates, interval_s=5.0):
    counts, intervals_m = zip(*sections, strict=True)
    behind_m = np.cumsum(np.repeat(intervals_m, counts)) - intervals_m[0]
    rng, records, step_m = np.random.default_rng(3), [], 2.5 * interval_s
    for n in range(31):
        ship = 500_000 + 6_000_000j + AHEAD * step_m * n
        source = ship - AHEAD * (sources[n % len(sources)] + 0.02 * step_m * rng.normal())
        groups = ship - AHEAD * np.add.outer(heads, behind_m * np.exp(0.03j * coordinates)).ravel()
        gather = Gather(np.ones((len(groups), 8), np.float32), 2.0, offsets_m=abs(groups - source))
        places = {"source_m": (source.real, source.imag), "groups_m": (groups.real, groups.imag)}
        records.append(record_bytes(gather, n + 1, START_S + interval_s * n, **places if coordinates else {}))
    write_records(folder / "L1.sgy", gather, records)
    events = (f"{iso(round(1000 * (START_S + interval_s * n)))} L1,{1001 + n}\n" for n in range(31))
    (folder / "events.log").write_text("".join(events), encoding="utf-8")
    return fieldqc("init", folder), load_survey(folder).spread


@pytest.mark.parametrize("coordinates", [True, False], ids=["coordinates", "offsets"])
@pytest.mark.parametrize("ship", SHIPS)
def test_the_gear_is_read_from_the_headers(tmp_path, ship, coordinates):
    sources, heads, sections = SHIPS[ship]
    said, spread = guessed(tmp_path, *SHIPS[ship], coordinates, 0.5 if ship == "sparker" else 5)
    got = [complex(each.astern_m, each.starboard_m) for each in (*spread.source, *spread.streamer)]
    if ship == "sparker" and not coordinates:  # nothing tells the side
        got[1] = complex(got[1].real, -abs(got[1].imag))
    assert got == pytest.approx([*sources, *heads], abs=0.5 if coordinates else 3)  # offsets are rounded
    for streamer in spread.streamer:
        assert [(each.channels, each.group_interval_m) for each in streamer.sections] == sections
    assert ("port from starboard" in said) != coordinates
    assert spread.shot_interval_s == (0.5 if ship == "sparker" else None)
    if coordinates and ship != "sparker":
        assert spread.shot_interval_m == 12.5


@pytest.mark.parametrize("coordinates", [True, False], ids=["coordinates", "offsets"])
def test_one_streamer_astern_keeps_the_short_form(tmp_path, coordinates):
    _, spread = guessed(tmp_path, [0], [120 + 4j], [(48, 12.5)], coordinates)
    assert (spread.streamer, spread.channels, spread.group_interval_m) == ((), 48, 12.5)


def test_streamers_that_no_header_places_are_counted_and_marked_as_needed(tmp_path):
    write_survey(swath_scenario(8), tmp_path)
    (tmp_path / "survey.toml").unlink()
    assert "several streamers" in fieldqc("init", tmp_path).partition("Still needed")[2]
    streamers = load_survey(tmp_path).spread.streamer
    assert [(each.sections[0].channels, each.sections[0].group_interval_m) for each in streamers] == [
        (16, 25)
    ] * 3


def test_any_of_the_spread_can_change_by_date(tmp_path):
    changes = (
        'spread.source = [{ name = "gun", astern_m = 40 }]\n'
        "spread.streamer = ["
        + ", ".join(
            f'{{ name = "{name}", astern_m = 90, sections = [{{ channels = 8, group_interval_m = 2 }}] }}'
            for name in "AB"
        )
        + "]",
        "spread.streamer.B.starboard_m = 30\nspread.shot_interval_s = 1",
        "spread = { channels = 12, group_interval_m = 5, near_offset_m = 20, shot_interval_m = 5 }",
    )
    text = 'survey = { name = "t", crs = "EPSG:32631" }\nshots.files = "*.sgy"\n'
    text += "spread = { channels = 24, near_offset_m = 100, group_interval_m = 25, shot_interval_m = 25 }\n"
    text += "".join(f"[[change]]\nfrom = 2026-03-0{n}\n{keys}\n" for n, keys in enumerate(changes, 1))
    (tmp_path / "survey.toml").write_text(text, "utf-8")
    versions = load_survey(tmp_path).versions
    near_m = [[each.offsets_m[0] for each in version.sublines_of(0)] for version in versions]
    assert near_m == [[100], [50, 50], [50, pytest.approx(np.hypot(50, 30))], [20]]
    assert [version.spread.shot_interval_s for version in versions] == [None, None, 1, None]
    (tmp_path / "survey.toml").write_text(text.replace("streamer.B", "streamer.C"), "utf-8")
    with pytest.raises(InputError, match=r"\[\[change\]\] 2: no streamer is named 'c'.*one of a, b"):
        load_survey(tmp_path)
