"""Trace and shot QC: judge each record, look at the source and cable, and raise what lasts."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.qc import gear, judge, lasting
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    return [stage for part in (judge, gear, lasting) for stage in part.stages(survey)]
