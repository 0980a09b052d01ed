"""From shot events and records to shots, runs, sequences and the stations that the stack reads."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.shots import (
    binning,
    cdp_positions,
    chainage,
    heave,
    offsets,
    records,
    runs,
    sequences,
    tide,
    ties,
)
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    return [
        stage
        for part in (offsets, ties, runs, sequences, records, chainage, binning, cdp_positions, heave, tide)
        for stage in part.stages(survey)
    ]
