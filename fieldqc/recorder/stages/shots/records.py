"""The one read of each record, shared by all that look at it alone."""

from functools import partial
from typing import Any

from fieldqc.formats.shotfiles import read_record
from fieldqc.log.table import Table
from fieldqc.log.tables.geometry import SEABED_TIMES
from fieldqc.log.tables.pings import PINGS
from fieldqc.log.tables.shots import CHECKSUMS, RECORDS, Checksum
from fieldqc.recorder.stage import Job, Stage, driver
from fieldqc.recorder.stages.pings import bottom as pings
from fieldqc.recorder.stages.qc import record as qc
from fieldqc.recorder.stages.refraction import record as refraction
from fieldqc.recorder.stages.shots import statics
from fieldqc.rules.layout import seismic_rows
from fieldqc.seismic.qc.measure import comparable
from fieldqc.survey import Survey
from fieldqc.times import SECOND_MS


def stages(survey: Survey) -> list[Stage]:
    writes: tuple[Table[Any], ...] = CHECKSUMS, PINGS, SEABED_TIMES, *qc.WRITES, *refraction.WRITES
    settings = *qc.SETTINGS, *refraction.SETTINGS
    scouted_m = refraction.scouted_m(survey)
    return [
        Stage(
            "records",
            partial(_examine, scouted_m),
            SECOND_MS,
            {RECORDS: driver()},
            writes,
            settings,
            "record",
            version=7,
            depends_on=f"{scouted_m:g}",
        )
    ]


def _examine(scouted_m: float, job: Job) -> None:
    seen = set()
    for record in job.own(RECORDS):
        gather = read_record(job.survey.folder.path / record.path, record.header, checksum=True)
        job.write(CHECKSUMS, [Checksum(record.t_ms, record.path, record.offset, gather.crc32 or 0)])
        if record.t_ms not in seen:
            seen.add(record.t_ms)
            seismic = seismic_rows(job.survey.spread, len(gather.samples), gather.auxiliary)
            qc.examine_auxiliaries(job, record, gather, seismic)
            if len(seismic) == 1 and job.survey.takes_pings:
                pings.examine(job, record, gather, int(seismic[0]))
            elif len(seismic):
                qc.examine(job, record, gather, seismic)
                gather, _ = comparable(gather)
                refraction.examine(job, record, gather, seismic, scouted_m)
                statics.examine(job, record, gather, seismic)
