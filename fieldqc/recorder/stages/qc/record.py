"""The work done on each record while it is in memory."""

from typing import Any

from fieldqc.formats.records import Gather
from fieldqc.log.table import Table
from fieldqc.log.tables.shots import Record
from fieldqc.recorder.stage import Job

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = ()


def examine(job: Job, record: Record, gather: Gather) -> None:
    pass
