"""What a record's headers say of its time and place."""

import struct
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from fieldqc.formats.shotfiles import scan
from fieldqc.formats.trace_header import Fields
from fieldqc.simulator import Scenario, Spread, one_line, profiler_scenario, write_survey
from tests.formats.shot_writers import counts, seg2_file
from tests.surveys import edit_survey, processed, query

LINE = Scenario(
    lines=one_line(20), spread=Spread(channels=6, interval_ms=4, samples=200, peak_hz=25, files="line")
)
STRIDE = 240 + 4 * 200


def header(**shorts_and_longs):
    raw = bytearray(240)
    for name, value in shorts_and_longs.items():
        struct.pack_into(">" + name[0], raw, int(name[1:]) - 1, value)
    return bytes(raw)


@pytest.mark.parametrize(
    ("x", "y", "scalar", "units", "expected"),
    [
        (50012345, 595000067, -100, 1, (500123.45, 5950000.67, False)),
        (50012, 595000, 10, 0, (500120, 5950000, False)),
        (-329400000, 61650000, -1000, 2, (-91.5, 17.125, True)),
        (-915000, 171250, -10000, 2, (-91.5, 17.125, True)),  # degrees that claim to be seconds
        (-915000, 171250, -10000, 3, (-91.5, 17.125, True)),
        (-91300000, 17073000, -100, 4, (-91.5, 17.125, True)),
        (0, 0, -100, 1, None),
        (3237, 100, 1, 1, None),  # a distance along the line
    ],
)
def test_a_position_is_read_in_any_unit(x, y, scalar, units, expected):
    found = Fields(">", {}).position(header(h71=scalar, i73=x, i77=y, h89=units), feet=False)
    assert found == (expected and pytest.approx(expected))


@pytest.mark.parametrize(("year", "lead_s"), [(1984, 3), (2016, 17), (2026, 18)])
def test_gps_time_is_brought_to_utc(year, lead_s):
    stamp = header(h157=year, h159=32, h161=12, h167=5)
    assert Fields(">", {}).time_s(stamp) == datetime(year, 2, 1, 12, tzinfo=UTC).timestamp() - lead_s


def test_pings_that_all_have_one_record_number_are_still_counted(tmp_path):
    write_survey(profiler_scenario(30), tmp_path)
    (file,) = tmp_path.glob("shots/*.sgy")
    data = bytearray(file.read_bytes())
    for at in range(3600, len(data), 240 + 4 * 1600):
        struct.pack_into(">i", data, at + 8, 1)
    file.write_bytes(data)
    assert len(scan(file).records) == 30
    assert query(processed(tmp_path), "select shots, verdict from lines") == [(30, "accept")]


def with_positions(folder, truth, east_m=0.0, late_s=0):
    (file,) = folder.glob("shots/*.sgy")
    data = bytearray(file.read_bytes())
    for n, shot in enumerate(truth.shots):
        for at in range(3600 + 6 * n * STRIDE, 3600 + 6 * (n + 1) * STRIDE, STRIDE):
            place = round(100 * shot.source_easting_m + 100 * east_m), round(100 * shot.source_northing_m)
            struct.pack_into(">hii", data, at + 70, -100, *place)
            struct.pack_into(">5h", data, at + 156, *_clock(shot.time_s + late_s))
    file.write_bytes(data)


def _clock(time_s):
    when = datetime.fromtimestamp(time_s, UTC).timetuple()
    return when.tm_year, when.tm_yday, when.tm_hour, when.tm_min, when.tm_sec


@pytest.mark.parametrize(("east_m", "said"), [(0, []), (150, [("receivers_differ",)])])
def test_header_positions_are_a_second_witness(tmp_path, east_m, said):
    with_positions(tmp_path, write_survey(LINE, tmp_path), east_m)
    assert query(processed(tmp_path), "select kind from findings where severity != 'info'") == said


def test_a_recorder_on_local_time_is_judged_and_stacked_as_any_other(tmp_path):
    for name, late_s in ("utc", 0), ("local", 3 * 3600):
        with_positions(tmp_path / name, write_survey(LINE, tmp_path / name), late_s=late_s)
        processed(tmp_path / name)
    for sql in "select shot, ffid, fault from shot_quality order by 1", "select traces from stack_block_rows":
        assert query(tmp_path / "local", sql) == query(tmp_path / "utc", sql) != []
    assert query(tmp_path / "local", "select verdict from lines") == [("accept",)]


@pytest.mark.parametrize(
    "garble",
    [
        lambda text: text.replace("L1,1011", "L!,1011"),
        lambda text: text.replace("L1,101", "l1,101"),
        lambda text: text.replace("L1,1001", "L7,1001"),
    ],
)
def test_a_garbled_name_or_a_change_of_case_cuts_no_sequence(tmp_path, garble):
    write_survey(LINE, tmp_path)
    events = tmp_path / "logs/shots.log"
    events.write_text(garble(events.read_text(encoding="utf-8")), encoding="utf-8")
    assert query(processed(tmp_path), "select line, shots, verdict from lines") == [("L1", 20, "accept")]


def test_a_wrong_shot_interval_is_one_finding_that_names_the_key(tmp_path):
    write_survey(replace(LINE, lines=one_line(60)), tmp_path)
    edit_survey(tmp_path, "shot_interval_m = 25.0", "shot_interval_m = 12.5")
    ((message,),) = query(processed(tmp_path), "select message from findings where kind = 'shot_spacing'")
    assert "`shot_interval_m`" in message


@pytest.mark.parametrize(
    ("feed_day", "setting", "month", "named"),
    [
        ("03-04", "", "03", False),
        ("04-03", "", "04", False),
        ("09-09", "", "04", True),
        ("09-09", "month_first = true", "03", False),
    ],
)
def test_a_date_that_reads_two_ways_is_settled_by_the_feeds_or_named(
    tmp_path, feed_day, setting, month, named
):
    words = "ACQUISITION_DATE 03/04/2026", "ACQUISITION_TIME 12:00:00"
    (tmp_path / "1.dat").write_bytes(seg2_file(np.asarray(counts(1, 4, 100)), file_strings=words))
    (tmp_path / "depth.log").write_text(f"2026-{feed_day}T12:00:00Z 50.0\n", encoding="utf-8")
    (tmp_path / "survey.toml").write_text(
        f'survey = {{ name = "A", crs = "EPSG:32633" }}\n[shots]\nfiles = "*.dat"\n{setting}\n'
        '[[feed]]\nname = "d"\nfile = "depth.log"\nformat = "columns"\ncolumns = ["depth"]\n',
        encoding="utf-8",
    )
    assert query(processed(tmp_path), "select substr(time, 6, 2) from records") == [(month,)]
    assert bool(query(tmp_path, "select 1 from history where message like '%month_first%'")) == named
