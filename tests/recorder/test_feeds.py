"""Feeds as loggers and people write them, and what befalls their files."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldqc.formats.readings import UnreadableLineError
from fieldqc.formats.stamps import split_stamp, splitter
from fieldqc.log.writer import InputFile, open_writer
from fieldqc.recorder import feed_ingest, tail
from fieldqc.recorder.feed_ingest import FeedIngest
from fieldqc.recorder.feed_lines import decode_lines
from fieldqc.settings.core import Feed
from fieldqc.survey import load_survey
from fieldqc.times import iso
from tests.surveys import processed, query

READINGS = [(f"2026-03-14T12:00:{s:02}.000Z", 10800.25 + s) for s in range(20)]
LINES = [f"{time} {value}\n" for time, value in READINGS]


def survey(folder, file="meter.log", columns='["gravity"]', more=""):
    (folder / "survey.toml").write_text(
        f'[survey]\nname = "T"\ncrs = "EPSG:32633"\n[[feed]]\nname = "meter"\nfile = "{file}"\n'
        f'format = "columns"\ncolumns = {columns}\n{more}',
        encoding="utf-8",
    )


def write(path, lines, mode="w", encoding="utf-8"):
    with path.open(mode, encoding=encoding, newline="") as file:
        file.writelines(lines)


def readings(folder):
    rows = query(processed(folder), "select t_ms, reading from gravity_reading_rows order by t_ms")
    return [(iso(t_ms), value) for t_ms, value in rows]


@pytest.mark.parametrize(
    ("line", "time"),
    [
        ("2014-08-01T00:00:00.285000Z $X", "2014-08-01T00:00:00.285Z"),
        ("2014-08-01T00:00:00.2850Z,$X", "2014-08-01T00:00:00.285Z"),
        ("seap 2014-08-01T00:00:00.285Z $X", "2014-08-01T00:00:00.285Z"),
        ("2014-08-01 02:00:00+02:00 $X", "2014-08-01T00:00:00.000Z"),
        ("10/05/2010,12:23:48.531,$X", "2010-10-05T12:23:48.531Z"),
        ("19+085:10:05:54.522 $X", "2019-03-26T10:05:54.522Z"),
        ("cnav\t2010:258:01:05:34.0656\t$X", "2010-09-15T01:05:34.066Z"),
        ("NAV 2013/11/20 05:00:04.561 GPS $X", "2013-11-20T05:00:04.561Z"),
        ('DATA, 2011-04-11T01:59:57.047Z, "$X"', "2011-04-11T01:59:57.047Z"),
        ("GPRMC_90D  40269.00044  00:00:38  $X", "2010-04-01T00:00:38.000Z"),
        ("14.03.2026 23:40:39,058;$X", "2026-03-14T23:40:39.058Z"),
        ("3/14/2026 11:40:39 PM,$X", "2026-03-14T23:40:39.000Z"),
    ],
)
def test_every_loggers_stamp(line, time):
    t_ms, text = split_stamp(line)
    assert iso(t_ms) == time
    assert "$X" in text


def test_a_date_that_reads_either_way_needs_the_users_layout():
    with pytest.raises(UnreadableLineError, match="day first or month first"):
        split_stamp("01/02/2024 10:00:00 7.5")
    t_ms, text = splitter("%d/%m/%Y %H:%M:%S")("01/02/2024 10:00:00 7.5")
    assert (iso(t_ms), text) == ("2024-02-01T10:00:00.000Z", "7.5")
    assert splitter("%s")("1700000000.25,7.5") == (1_700_000_000_250, "7.5")


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        (LINES, "utf-8-sig"),
        (LINES, "utf-16"),
        (LINES, "utf-16-be"),
        ([line.replace("\n", "\r\n") for line in LINES], "utf-8"),
        ([line.replace("\n", "\r") for line in LINES], "utf-8"),
        ([f"{time};{str(value).replace('.', ',')}\n" for time, value in READINGS], "utf-8"),
        ([f'"{time}","{value}"\n' for time, value in READINGS], "utf-8"),
        (["Gravimètre\n", "\n", "Time,Gravity\n", ",\n", *LINES, "\n"], "cp1252"),
        ([*LINES[:-1], LINES[-1].rstrip()], "utf-8"),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(tmp_path, lines, encoding):
    survey(tmp_path)
    write(tmp_path / "meter.log", lines, encoding=encoding)
    assert readings(tmp_path) == READINGS
    assert query(tmp_path, "select * from rejected_lines") == []


def test_a_file_may_come_late_and_end_in_half_a_number(tmp_path):
    survey(tmp_path)
    assert readings(tmp_path) == []
    write(tmp_path / "meter.log", [*LINES[:5], LINES[5][:-5]])
    assert readings(tmp_path) == READINGS[:5]
    write(tmp_path / "meter.log", [LINES[5][-5:], *LINES[6:]], "a")
    assert readings(tmp_path) == READINGS


def test_a_last_line_that_looked_whole_is_corrected_when_it_grows(tmp_path):
    survey(tmp_path, columns='["line", "shot"]')
    write(tmp_path / "meter.log", ["2026-03-14T12:00:00Z L1,999\n2026-03-14T12:00:10Z L1,100"])
    processed(tmp_path)
    write(tmp_path / "meter.log", ["0\n"], "a")
    assert query(processed(tmp_path), "select shot from postplot order by time") == [(999,), (1000,)]


def test_unreadable_lines_are_counted_kept_and_passed_over(tmp_path):
    survey(tmp_path)
    bad = ["2026-03-14T12:00:03.500Z 108\x00\xff\n", "2026-03-14T12:00:03.600Z 10800,5\n"]
    write(tmp_path / "meter.log", [*LINES[:4], *bad, *LINES[4:]])
    assert readings(tmp_path) == READINGS
    assert query(tmp_path, "select path, line_number from rejected_lines") == [
        ("meter.log", 5),
        ("meter.log", 6),
    ]
    assert query(tmp_path, "select severity from findings where kind = 'unreadable_lines'") == [("info",)]


def test_a_heading_in_another_order_is_a_warning(tmp_path):
    survey(tmp_path, columns='["latitude", "longitude"]')
    write(tmp_path / "meter.log", ["time,longitude,latitude\n", "2026-03-14T12:00:00Z,15.0,42.0\n"])
    ((message,),) = query(processed(tmp_path), "select message from findings where kind = 'unreadable_lines'")
    assert "another order" in message


@pytest.mark.parametrize("pattern", ["meter.log", "meter.log*"])
def test_rotation_loses_and_doubles_nothing(tmp_path, pattern):
    survey(tmp_path, pattern)
    log = tmp_path / "meter.log"
    write(log, LINES[:5])
    processed(tmp_path)
    write(log, LINES[5:8], "a")
    log.rename(tmp_path / "meter.log.1")
    write(log, LINES[8:12])
    assert readings(tmp_path) == READINGS[:12]
    (tmp_path / "meter.log.1").rename(tmp_path / "meter.log.2")
    log.rename(tmp_path / "meter.log.1")
    write(log, LINES[12:])
    assert readings(tmp_path) == READINGS
    assert query(tmp_path, "select distinct kind from history") == [("feed_rotated",)]


def test_a_truncated_log_keeps_what_was_read(tmp_path):
    survey(tmp_path)
    write(tmp_path / "meter.log", LINES[:12])
    processed(tmp_path)
    write(tmp_path / "meter.log", LINES[12:])
    assert readings(tmp_path) == READINGS
    assert query(tmp_path, "select kind, severity from history") == [("feed_replaced", "warning")]


def test_a_value_corrected_in_the_middle_replaces_the_old_one(tmp_path):
    survey(tmp_path)
    write(tmp_path / "meter.log", LINES)
    processed(tmp_path)
    write(tmp_path / "meter.log", [LINES[0], LINES[1].replace("10801", "10999"), *LINES[2:]])
    assert readings(tmp_path) == [READINGS[0], (READINGS[1][0], 10999.25), *READINGS[2:]]


def test_a_log_that_goes_away_keeps_its_rows_and_is_read_on_when_it_returns(tmp_path):
    survey(tmp_path)
    write(tmp_path / "meter.log", LINES[:12])
    processed(tmp_path)
    (tmp_path / "meter.log").unlink()
    assert readings(tmp_path) == READINGS[:12]
    write(tmp_path / "meter.log", LINES)
    assert readings(tmp_path) == READINGS


def test_corrected_columns_read_the_file_again(tmp_path):
    survey(tmp_path, columns='["total_field"]')
    write(tmp_path / "meter.log", LINES)
    assert readings(tmp_path) == []
    survey(tmp_path)
    assert readings(tmp_path) == READINGS
    assert query(tmp_path, "select count(*) from field_reading_rows") == [(0,)]


def test_stamps_that_step_back_are_a_finding_and_all_is_kept(tmp_path):
    survey(tmp_path)
    write(tmp_path / "meter.log", [*LINES[10:], *LINES[:10]])
    assert readings(tmp_path) == READINGS
    ((message,),) = query(tmp_path, "select message from findings where kind = 'clock'")
    assert "step back 19 s at meter.log, line 11" in message


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.sampled_from(["", "2026-03-14T12:00:00.000Z ", "10/05/2010,12:23:48,", "99+366:23:59:60 "]),
    st.text('0123456789.,;:-+eE"NSZT/ \t\x00é', max_size=40),
)
def test_any_line_gives_finite_readings_or_is_rejected(stamp, text):
    feed = Feed(name="f", file="f", format="columns", columns=("latitude", "longitude", "shot"))
    rows = decode_lines(feed, InputFile("feed", "f", "f"), 1, [stamp + text])
    for table, found in rows.items():
        assert table.name in ("fix_rows", "shot_event_rows", "rejected_rows")
        assert all(abs(value) < 1e18 for row in found for value in row if isinstance(value, int | float))
        assert all(
            row.reason and "garbled" not in row.reason for row in found if table.name == "rejected_rows"
        )


def test_a_late_line_in_an_old_days_file_is_still_read(tmp_path):
    survey(tmp_path, "meter-*.log")
    for day in range(5):
        write(tmp_path / f"meter-{day}.log", [LINES[2 * day]])
    settings = load_survey(tmp_path)
    with open_writer(settings.folder.log) as log:
        ingest = FeedIngest(log, settings.folder, settings.feed[0])
        for poll in range(40):
            if poll == 3:
                write(tmp_path / "meter-0.log", [LINES[1]], "a")
            ingest.poll()
    assert query(tmp_path, "select count(*) from gravity_reading_rows") == [(6,)]


def test_a_new_days_file_is_soon_found_among_many(tmp_path):
    survey(tmp_path, "meter-*.log")
    settings = load_survey(tmp_path)
    with open_writer(settings.folder.log) as log:
        ingest = FeedIngest(log, settings.folder, settings.feed[0])
        for day, line in enumerate(LINES, 1):
            write(tmp_path / f"meter-{day:02}.log", [line])
            for _ in range(4):
                ingest.poll()
            assert query(tmp_path, "select count(*) from gravity_reading_rows") == [(day,)]


@pytest.fixture
def looks(monkeypatch):
    """Whether each look into a file, to see if it is still the same file, went through all of it."""
    made = []

    def counted(file, source, thoroughly=False):
        made.append(thoroughly)
        return tail.continues(file, source, thoroughly)

    monkeypatch.setattr(feed_ingest, "continues", counted)
    return made


def test_a_long_file_is_not_read_again_for_each_chunk(tmp_path, monkeypatch, looks):
    monkeypatch.setattr(tail, "CHUNK_BYTES", 100)
    survey(tmp_path)
    write(tmp_path / "meter.log", LINES)
    assert readings(tmp_path) == READINGS
    assert len(looks) > 5
    assert not any(looks)


def test_archived_files_are_not_each_compared_with_all_that_are_left(tmp_path, looks):
    survey(tmp_path, "logs/*.log")
    (tmp_path / "logs").mkdir()
    files = [tmp_path / f"logs/{day:03}.log" for day in range(120)]
    for day, file in enumerate(files):
        write(file, [f"{iso(day * 86_400_000 + 1_800_000_000_000)} 10800.{'1' * (day + 1)}\n"])
    kept = readings(tmp_path)
    for file in files[:60]:
        file.unlink()
    write(tmp_path / "logs/new.log", [])
    looks.clear()
    assert readings(tmp_path) == kept
    assert len(kept) == 120
    assert len(looks) < 60 * 60 / 3
