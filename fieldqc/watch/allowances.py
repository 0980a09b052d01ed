"""The limits that are listed on watch, and how near each is."""

from typing import Any

from fieldqc.log.queries.limits import OVER, PASS, Measure, measures
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import SOUNDINGS
from fieldqc.log.tables.fields import GRAVITY, MAGNETICS
from fieldqc.log.tables.navigation import SATELLITE_PASSES
from fieldqc.log.tables.verdicts import LIMIT_RESULTS
from fieldqc.rules.checks import CHECKS, LIMITS, SHOT, WARNING
from fieldqc.survey import Survey
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene

NEARLY = 0.7  # of a limit: from here on it is amber

# Limits that need gear of their own, and the table that has rows if the ship carries it.
_NEEDS: dict[str, Table[Any]] = {
    "gravity_mistie_mgal": GRAVITY,
    "magnetic_mistie_nt": MAGNETICS,
    "depth_mistie_percent": SOUNDINGS,
    "fix_age_s": SATELLITE_PASSES,
    "fix_jump_m": SATELLITE_PASSES,
}
_OPTIONAL = ("gun_timing_ms", "gun_pressure_percent", "feather_deg", "hdop", "clock_s")


def aboard(log: Log, line: SequenceSummary, survey: Survey) -> list[Measure]:
    """All but the limits on gear that has never spoken in this survey. Gear that fails stays listed."""
    ever = set(log.columns(LIMIT_RESULTS, fields=("key",)).texts("key").tolist())

    def carried(key: str) -> bool:
        if key in _NEEDS:
            return log.any(_NEEDS[key])
        if key in _OPTIONAL:
            return key in ever
        return survey.shots is not None or CHECKS[LIMITS[key].kind].subject != SHOT

    return [m for m in measures(log, line, survey.limits) if m.measured is not None or carried(m.key)]


def measures_of(scene: Scene) -> list[Measure]:
    if scene.line is None:
        raise NothingToShow("The limits are measured when a line starts.")
    return scene.ask(aboard, scene.line, scene.settings)


def standing(measure: Measure) -> str:
    """`over`, `warning` when it is near, `pass`, or why it has no figure."""
    if measure.state == OVER or measure.used is None:
        return measure.state
    return WARNING if measure.used >= NEARLY else PASS
