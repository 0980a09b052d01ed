"""Shot events and record headers with known truth, put straight into a log, and the stages that tie them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldqc.folder import Folder
from fieldqc.formats.readings import Heading, ShotEvent
from fieldqc.log.places import record_key
from fieldqc.log.tables.feeds import HEADINGS, SHOT_EVENTS
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import RECORDS, SHOTS, Record
from fieldqc.log.writer import open_writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.stages.shots import offsets, runs, ties
from fieldqc.survey import parse_survey

START_S = 1_781_078_000.0
FEED = '[[feed]]\nname = "events"\nfile = "e.log"\nformat = "columns"\ncolumns = ["line", "shot"]\n'


@dataclass
class Line:
    interval_s: float
    shots: int = 200
    irregular: float = 0.0  # the scatter of the interval, as a share of it
    offset_s: float = 0.0
    drift: float = 0.0  # seconds a second
    start_s: float = 0.0
    no_record: tuple = ()
    no_event: tuple = ()
    numbers_run_on: bool = True  # over a lost record
    shot_points: bool = False  # in the headers
    name: str = "L1"
    seed: int = 0

    def rows(self):
        """When each row arrives, its table and the row; and each shot point's record number."""
        rng = np.random.default_rng(self.seed)
        steps_s = self.interval_s * (1 + self.irregular * rng.uniform(-1, 1, self.shots))
        times_s = START_S + self.start_s + rng.uniform() + np.cumsum(steps_s)
        rows, truth, ffid = [], {}, 990
        for n, time_s in enumerate(times_s.tolist()):
            ffid += n not in self.no_record or not self.numbers_run_on
            if n not in self.no_event:
                late_s = rng.uniform(0, 0.004)
                event = ShotEvent(round(1000 * (time_s + late_s)), "events", self.name, 1001 + n)
                rows.append((time_s, SHOT_EVENTS, event))
            if n not in self.no_record:
                stamp_s = time_s + self.offset_s + self.drift * (time_s - times_s[0])
                where = record_key(stamp_s, ffid, ""), f"{self.name}.sgy", 3600 + n, 1, ffid
                point = 1001 + n if self.shot_points else None
                rows.append((time_s + 0.3, RECORDS, Record(*where, 1, 1, 1.0, 0.0, "", self.name, 0, point)))
                truth[1001 + n] = ffid
        # The gyro goes on after the line, which shows that no more records will come.
        rows.append((times_s[-1] + 100, HEADINGS, Heading(round(1000 * times_s[-1]) + 100_000, "gyro", 0.0)))
        return rows, truth


def tied(folder, *lines, events=True, cuts=(), settings=""):
    """The log after these lines, taken in whole, or in parts that end at these shares of the rows."""
    folder.mkdir(exist_ok=True)
    text = f'[survey]\nname = "T"\ncrs = "EPSG:32633"\n[shots]\nfiles = "*.sgy"\n{settings}\n'
    survey = parse_survey(text + (FEED if events else ""), Folder(folder / "survey.toml"))
    rows = sorted((row for line in lines for row in line.rows()[0]), key=lambda row: row[0])
    log = open_writer(folder / "survey.db")
    engine = Engine(log, survey, [stage for part in (offsets, ties, runs) for stage in part.stages(survey)])
    edges = [0, *(round(cut * len(rows)) for cut in sorted(cuts)), len(rows)]
    for start, end in pairwise(edges):
        with log.transaction():
            for table in (RECORDS, HEADINGS, SHOT_EVENTS)[: 3 if events else 2]:
                log.insert(table, 1, [row for _, its, row in rows[start:end] if its is table])
        engine.drain()
    return log


def records_of(log, line="L1"):
    return {shot.shot: shot.ffid for shot in log.rows(SHOTS) if shot.ffid and shot.line == line}


def kinds(log):
    return sorted({finding.kind for finding in log.rows(FINDINGS)})
