"""Crossings of lines: their misties, the findings about them, and the levelling."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from fieldqc.fields.levelling import level
from fieldqc.log.tables.fields import (
    CROSSINGS,
    DEPTH,
    FIELD_LINES,
    FREE_AIR,
    LEVELS,
    MAGNETIC_ANOMALY,
    MISTIES,
    PORT_TIES,
    SHALLOWS_M,
    Crossing,
    FieldLine,
    Level,
    Mistie,
)
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.verdicts import GAUGES
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage
from fieldqc.recorder.stages.fields.ties import tied_mgal
from fieldqc.rules.checks import WARNING
from fieldqc.settings.limits import Limits
from fieldqc.times import HOUR_MS

_WORDS = {
    FREE_AIR: ("Gravity", "mGal", "the meter for a tare, and the navigation"),
    MAGNETIC_ANOMALY: ("The magnetic anomaly", "nT", "the diurnal, the layback and the sensor"),
    DEPTH: ("Depth", "m", "the sounder's draft and sound speed, the tide and the navigation"),
}
_KEYS = {
    FREE_AIR: "gravity_mistie_mgal",
    MAGNETIC_ANOMALY: "magnetic_mistie_nt",
    DEPTH: "depth_mistie_percent",
}


def stage() -> Stage:
    reads: Reads = {CROSSINGS: WHOLE, FIELD_LINES: WHOLE, PORT_TIES: WHOLE}
    settings = ("limits", "gravity", "magnetics")
    return Stage(
        "misties",
        _tie_lines,
        None,
        reads,
        (MISTIES, LEVELS, GAUGES, FINDINGS),
        settings,
        version=3,
        rest_s=10,
    )


def _tie_lines(job: Job) -> None:
    lines = job.rows(FIELD_LINES)
    misties = list(_misties(job, lines))
    job.write(MISTIES, misties)
    latest = job.survey.versions[-1]
    drifts = {
        FREE_AIR: latest.gravity.level_drift,
        MAGNETIC_ANOMALY: latest.magnetics.level_drift,
        DEPTH: False,
    }
    for quantity, with_drift in drifts.items():
        if these := [mistie for mistie in misties if mistie.quantity == quantity]:
            job.write(LEVELS, _levels(these, with_drift))
            job.write(FINDINGS, _findings(job, these, {line.t_ms: line.line for line in lines}))


def _misties(job: Job, lines: list[FieldLine]) -> Iterator[Mistie]:
    starts, ties = [line.t_ms for line in lines], job.rows(PORT_TIES)

    def line_at(t_ms: int) -> int | None:
        line = lines[after - 1] if (after := bisect_right(starts, t_ms)) else None
        return line.t_ms if line and (line.end_ms is None or t_ms <= line.end_ms) else None

    for crossing in job.rows(CROSSINGS):
        later, earlier = line_at(crossing.t_ms), line_at(crossing.earlier_ms)
        if later is None or earlier is None:
            continue
        if ties and crossing.quantity == FREE_AIR:
            now, then = tied_mgal(ties, np.array([crossing.t_ms, crossing.earlier_ms], float)).tolist()
            crossing = crossing._replace(
                value=crossing.value + now, earlier_value=crossing.earlier_value + then
            )
        yield Mistie(*crossing, later, earlier, _allowed(crossing, job.survey.at(crossing.t_ms).limits))


def _allowed(crossing: Crossing, limits: Limits) -> float:
    if crossing.quantity == DEPTH:
        return round(max(crossing.earlier_value, SHALLOWS_M) * limits.depth_mistie_percent / 100, 2)
    return limits.gravity_mistie_mgal if crossing.quantity == FREE_AIR else limits.magnetic_mistie_nt


def _levels(misties: list[Mistie], with_drift: bool) -> Iterator[Level]:
    keys, line = np.unique(
        [m.earlier_line_ms for m in misties] + [m.line_ms for m in misties], return_inverse=True
    )
    t_ms = np.array([m.earlier_ms for m in misties] + [m.t_ms for m in misties])
    crossovers = np.bincount(line)
    pivot_ms = np.round(np.bincount(line, t_ms) / crossovers).astype(np.int64)
    earlier_h, later_h = np.split((t_ms - pivot_ms[line]) / HOUR_MS, 2)
    earlier, later = np.split(line, 2)
    mistie = np.array([m.value - m.earlier_value for m in misties])
    shift, drift = level(len(keys), earlier, later, mistie, (earlier_h, later_h) if with_drift else None)
    columns = (
        keys,
        np.full(len(keys), misties[0].quantity),
        shift.round(3),
        drift.round(4),
        pivot_ms,
        crossovers,
    )
    return map(Level._make, zip(*(column.tolist() for column in columns), strict=True))


def _findings(job: Job, misties: list[Mistie], names: dict[int, str]) -> Iterator[Finding]:
    """One for each line at fault: of two that disagree, the later, unless the earlier does so more often."""
    over = [m for m in misties if abs(m.value - m.earlier_value) > m.allowed]
    crossed, failed = (
        Counter(key for m in some for key in (m.line_ms, m.earlier_line_ms)) for some in (misties, over)
    )
    blamed: dict[int, list[tuple[int, float, int, Mistie]]] = defaultdict(list)
    for m in over:
        later, earlier = (failed[key] / (crossed[key] + 1) for key in (m.line_ms, m.earlier_line_ms))
        if earlier > later and failed[m.earlier_line_ms] > 1:
            blamed[m.earlier_line_ms].append((m.earlier_ms, m.earlier_value - m.value, m.line_ms, m))
        else:
            blamed[m.line_ms].append((m.t_ms, m.value - m.earlier_value, m.earlier_line_ms, m))
    within = [
        (t_ms, m, False)
        for m in misties
        if abs(m.value - m.earlier_value) <= m.allowed
        for t_ms in (m.t_ms, m.earlier_ms)
    ]
    _gauge(job, within + [(t_ms, m, True) for faults in blamed.values() for t_ms, _, _, m in faults])
    what, unit, suspects = _WORDS[misties[0].quantity]
    for key, faults in blamed.items():
        _, excess, other, worst = max(faults, key=lambda fault: abs(fault[1]))
        message = f"{what} on {names[key]} is {abs(excess):.1f} {unit} {'above' if excess > 0 else 'below'} "
        message += f"that on {names[other]} where they cross (limit {worst.allowed:g})"
        if crossed[key] > 1:
            message += f"; over the limit at {failed[key]} of its {crossed[key]} crossings"
        if worst.provisional:
            message += "; the values are still provisional"
        message += f". Check {suspects}."
        yield Finding(min(t_ms for t_ms, *_ in faults), "mistie", WARNING, message, subject=worst.quantity)


def _gauge(job: Job, crossings: list[tuple[int, Mistie, bool]]) -> None:
    """A crossing that is over its limit counts against the line that is blamed, and not against the other."""
    for t_ms, m, over in crossings:
        key, mistie = _KEYS[m.quantity], m.value - m.earlier_value
        if m.quantity == DEPTH:
            mistie *= 100 / max(m.earlier_value, SHALLOWS_M)
        gauge(job, key, np.array([t_ms / 1000]), np.array([mistie]), over)
