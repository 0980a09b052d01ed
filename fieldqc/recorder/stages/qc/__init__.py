"""The stages of trace and shot QC."""

from fieldqc.recorder.stage import Stage
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    return []
