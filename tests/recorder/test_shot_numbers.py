"""Records with no time are tied to shot events by number, or else their line is not accepted."""

import numpy as np
import pytest

from fieldqc.log.journal import History
from fieldqc.log.tables.shots import RECORDS
from fieldqc.log.writer import open_writer
from fieldqc.recorder.recorder import Recorder
from fieldqc.simulator import Scenario, Spread, parallel_lines, write_survey
from fieldqc.survey import load_survey
from fieldqc.times import is_timed, iso
from tests.formats.shot_writers import NOON_S, segb_record
from tests.formats.test_segb import SIGNAL
from tests.surveys import processed, query

SURVEY = """survey = { name = "A", crs = "EPSG:32633" }
shots = { files = "*.segb" }
feed = [{ name = "events", file = "events.log", format = "columns", columns = ["line", "shot"] }]
"""


@pytest.mark.parametrize(
    ("events", "seconds"),
    [
        ("l7,41 l7,42 l7,43", [0, 20, 40]),
        ("L7,41 L7,43", [0, 20, None]),
        ("L8,41 L8,42 L8,43", [None] * 3),
        ("L7,43 L7,42 L7,41", [0, None, None]),
        ("L7,41 L7,42 L7,43 L7,42", [0, 40, None]),
    ],
    ids=["all", "one lost", "another line", "counting down", "shot twice"],
)
def test_a_tape_takes_the_times_of_events_that_come_after_it(tmp_path, events, seconds):
    (tmp_path / "survey.toml").write_text(SURVEY, "utf-8")
    (tmp_path / "L7.segb").write_bytes(b"".join(segb_record(SIGNAL[:4, :250], n) for n in (41, 42, 43)))
    survey = load_survey(tmp_path)
    with open_writer(survey.folder.log) as log:
        recorder = Recorder(log, survey, History(survey.folder), settle_s=0)
        for n, event in enumerate(events.split()):
            recorder.ingest()
            with (tmp_path / "events.log").open("a", encoding="utf-8") as file:
                file.write(f"{iso(1000 * (NOON_S + 20 * n))} {event}\n")
        recorder.ingest()
        assert [r.t_ms // 1000 - NOON_S if is_timed(r.t_ms) else None for r in log.rows(RECORDS)] == seconds


def test_a_line_with_no_times_is_accepted_only_if_its_records_are_tied(tmp_path):
    spread = Spread(channels=12, samples=300, files="line")
    truth = write_survey(Scenario(lines=parallel_lines(1, 300, 600), spread=spread), tmp_path)
    (file,) = tmp_path.glob("shots/*.sgy")
    data = np.frombuffer(bytearray(file.read_bytes()), np.uint8)
    headers = data[3600:].reshape(len(truth.shots), 12, -1)
    headers[..., 16:20] = headers[..., 156:166] = 0
    numbers = headers[..., 8:12].view(">i4")
    numbers[..., 0] = [[shot.shot] for shot in truth.shots]
    (file := file.rename(file.with_name("L1.sgy"))).write_bytes(data)
    assert query(processed(tmp_path), "select verdict from lines") == [("accept",)]
    assert query(tmp_path, "select shot, ffid from records") == [
        (each.shot, each.shot) for each in truth.shots
    ]

    numbers += 500
    file.write_bytes(data)
    (_, _), (verdict, reason) = found = query(processed(tmp_path), "select verdict, reason from lines")
    assert (found[0][0] != "accept", verdict, "no time" in reason) == (True, "review", True)
