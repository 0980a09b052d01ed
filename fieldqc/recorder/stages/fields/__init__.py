"""Gravity, magnetics and crossovers."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.fields import checks, gravity, index, lines, magnetics, misties, ties
from fieldqc.recorder.stages.fields.inputs import gravimeter, magnetometer
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    planned = (
        [gravity.stage(survey), checks.stage(survey), *ties.stages(survey)] if gravimeter(survey) else []
    )
    if magnetometer(survey):
        planned.append(magnetics.stage())
    return [*planned, *lines.stages(), index.stage(), misties.stage()]
