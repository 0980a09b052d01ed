"""Single-channel work: the seabed on every ping, what spoils pings, and the section."""

from fieldqc.recorder.stage import Stage
from fieldqc.recorder.stages.pings import bottom, faults, section
from fieldqc.survey import Survey


def stages(survey: Survey) -> list[Stage]:
    if survey.shots is None or not any(version.takes_pings for version in survey.versions):
        return []
    return [stage for part in (bottom, faults, section) for stage in part.stages(survey)]
