"""Readings that came in the records' own headers."""

import json
from collections.abc import Sequence

from fieldqc.formats.readings import GearReading
from fieldqc.log.tables.navigation import HEADERS
from fieldqc.log.tables.shots import RECORDS, Shot
from fieldqc.recorder.stage import Job


def header_gear(job: Job, shots: Sequence[Shot]) -> list[GearReading]:
    """As a feed would give them: at the time of each record's shot, whatever the recorder's clock says."""
    records = job.columns(RECORDS, fields=("t_ms", "gear"))
    stored = dict(zip(records.ints("t_ms").tolist(), records.texts("gear").tolist(), strict=True))
    return [
        GearReading(shot.t_ms, HEADERS, *reading)
        for shot in shots
        if (text := stored.get(shot.record_ms))
        for reading in json.loads(text)
    ]
