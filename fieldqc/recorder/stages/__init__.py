"""Every stage of the recorder."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages import feeds, fields, navigation, pings, qc, refraction, shots, stack, verdicts
from fieldqc.survey import Survey


def plan(survey: Survey) -> list[Stage]:
    """The stages that this survey needs. Where their inputs allow, the more urgent come first."""
    parts = navigation, shots, qc, pings, refraction, stack, fields, feeds, verdicts
    return [stage for part in parts for stage in part.stages(survey)]
