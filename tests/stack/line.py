"""A line of made records, fed straight to the stack's stages."""

import numpy as np

from fieldqc.formats.records import Gather
from fieldqc.formats.segy_write import record_bytes, write_records
from fieldqc.formats.shotfiles import scan
from fieldqc.log.journal import decode_entry
from fieldqc.log.places import place, run_at, run_places
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import RUNS, STATIONS, Run, StackShot
from fieldqc.log.writer import open_writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.journal_ingest import JournalIngest
from fieldqc.recorder.stages.stack import stages
from fieldqc.survey import load_survey
from tests.stack.earth import SHELF

START_MS = 1_800_000_000_000
RUN = run_at(START_MS)
CHANNELS = 48
SURVEY = """
survey = {{ name = "Stack", crs = "EPSG:32633" }}
shots = {{ files = "*.sgy" }}
[spread]
channels = {channels}
near_offset_m = 150
group_interval_m = 25
shot_interval_m = {shot_interval_m}
source_depth_m = 0  # the made records have no ghosts
streamer_depth_m = 0
[stack]
static_ms = 10
{stack}
"""


class Line:
    def __init__(self, folder, stack="", channels=CHANNELS, shot_interval_m=25.0, bounces=2):
        folder.mkdir(exist_ok=True)
        self.folder, self.channels, self.step = folder, channels, shot_interval_m / 12.5
        self.offsets_m = 150 + 25.0 * np.arange(channels)
        self.clean = SHELF.record(self.offsets_m, 600, 4, bounces, static_ms=10)
        self.rig = {"channels": channels, "shot_interval_m": shot_interval_m}
        self.log = open_writer(folder / "survey.db")
        with self.log.transaction():
            self.log.replace(RUNS, -1, [Run(START_MS, RUN, "L", START_MS, 1001, 1001, 1, 1)])
        self.configure(stack)

    def configure(self, stack):
        (self.folder / "survey.toml").write_text(SURVEY.format(stack=stack, **self.rig), encoding="utf-8")
        self.survey = load_survey(self.folder)
        self.engine = Engine(self.log, self.survey, stages(self.survey))

    def record(self, shot):
        return self.clean + 0.01 * np.random.default_rng(shot).standard_normal(self.clean.shape, np.float32)

    def fire(self, shot, traces=None, rows=None, depth_m=300, interval_ms=4, delay_ms=0):
        """Write a record, and offer it for stacking in place of any earlier one of that number."""
        gather = Gather(self.record(shot) if traces is None else traces, interval_ms, delay_ms)
        path = self.folder / f"{shot}.sgy"
        path.unlink(missing_ok=True)
        write_records(path, gather, [record_bytes(gather, shot + 1)])
        (h,) = scan(path).every_record
        key = place(RUN, self.channels + round(shot * self.step))
        where = key, START_MS + 10_000 * shot, 1001 + shot, 0, path.name, h.offset, h.size, h.ffid
        spread = np.array(range(self.channels) if rows is None else rows, "<i4").tobytes()
        row = StackShot(*where, h.traces, h.samples, h.interval_ms, h.delay_ms, h.layout, 0, spread, depth_m)
        with self.log.transaction():
            self.log.replace(STATIONS, -1 - shot, [row])

    def shoot(self, shots, **how):
        for shot in shots:
            self.fire(shot, **how)
        return self.settle()

    def settle(self, faults=()):
        JournalIngest(self.log, self.survey.folder.operator_log, decode_entry).poll()
        self.engine.drain()
        assert {finding.kind for finding in self.log.rows(FINDINGS)} == set(faults), self.log.rows(FINDINGS)
        return self

    def rows(self, table):
        return self.log.rows(table, *run_places(RUN))
