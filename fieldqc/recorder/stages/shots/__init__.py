"""From shot events and records to shots, runs, sequences and the stations that the stack reads."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.shots import binning, offsets, records, runs, sequences, stations, ties
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    return [
        stage
        for part in (offsets, ties, runs, sequences, records, stations, binning)
        for stage in part.stages(survey)
    ]
