"""Gravity, magnetics and crossovers."""

from fieldqc.log.tables.fields import GRAVIMETER_HEARD, MAGNETOMETER_HEARD
from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.fields import (
    checks,
    gaps,
    gravity,
    index,
    lines,
    magnetics,
    misties,
    spares,
    ties,
)
from fieldqc.recorder.stages.fields.inputs import gravimeter, magnetometer
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    planned = []
    if feed := gravimeter(survey):
        planned += [gravity.stage(survey), checks.stage(survey), *ties.stages(survey)]
        planned.append(gaps.stage(GRAVIMETER_HEARD, feed, "gravity"))
    if feed := magnetometer(survey):
        planned += [magnetics.stage(), gaps.stage(MAGNETOMETER_HEARD, feed, "magnetics")]
    return [*planned, *spares.stages(survey), *lines.stages(), index.stage(), misties.stage()]
