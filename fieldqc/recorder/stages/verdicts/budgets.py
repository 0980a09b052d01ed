"""Counting a run's bad records against the contract's allowances."""

import json
import math
from bisect import bisect_right
from collections import Counter
from statistics import median
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Ints
from fieldqc.log.places import RUN_PLACES, place, run_of
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.ground import FOOTPRINTS
from fieldqc.log.tables.navigation import PROGRESS
from fieldqc.log.tables.pings import PINGS
from fieldqc.log.tables.shots import SHOTS
from fieldqc.log.tables.verdicts import BUDGETS, GRADES, Budget, Grade, for_pings
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.recorder.stages.verdicts.midpoints import MIDPOINT_READS, ShotMidpoints
from fieldqc.recorder.stages.verdicts.sweeps import write_footprints
from fieldqc.rules.checks import ALARM
from fieldqc.seismic.timing.beat import shot_interval_s
from fieldqc.settings.limits import Limits
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS


class Point(NamedTuple):
    """A shot point that counts, fired or not."""

    t_ms: int
    shot: int
    fault: str | None


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {
        SHOTS: driver(),
        **MIDPOINT_READS,
        PINGS: Reach(SLACK_MS, SLACK_MS),
        PROGRESS: Reach(MINUTE_MS),
    }
    settings = "spread", "limits"
    return [
        Stage("grades", _grades, 2 * MINUTE_MS, reads, (GRADES, FOOTPRINTS), settings, version=4),
        Stage(
            "budgets",
            _budget,
            RUN_PLACES,
            {GRADES: driver()},
            (BUDGETS, FINDINGS),
            (*settings, "coverage"),
            "place",
            version=3,
        ),
    ]


def _grades(job: Job) -> None:
    shots, midpoints = job.own(SHOTS), ShotMidpoints(job)
    spread, limits = job.survey.spread, job.survey.limits
    pings, on_line = set(job.columns(PINGS, fields=["t_ms"]).ints("t_ms").tolist()), job.rows(PROGRESS)
    grades = []
    for shot in shots:
        judgement = midpoints.judgements.get(shot.record_ms)
        counts, fault, percent = shot.missing, "missing_record" if shot.missing else None, None
        ping, other = shot.record_ms in pings, bool(judgement and judgement.record_class != "production")
        if judgement and judgement.record_class == "production" and ping:
            counts, fault = True, judgement.fault
        elif judgement and judgement.record_class == "production":
            channels = spread.all_channels if spread else 1
            percent = round(100 * judgement.bad_channels / channels, 2)
            counts, fault = True, judgement.fault
            if fault is None and percent > limits.bad_channels_percent:
                fault = "bad_channels"
        passed = bisect_right(on_line, shot.t_ms, key=lambda row: row.t_ms)
        progress = (
            on_line[passed - 1] if passed and shot.t_ms - on_line[passed - 1].t_ms <= MINUTE_MS else None
        )
        to_go = max(int(progress.to_go_m / spread.shot_interval_m), 0) if progress and spread else 0
        key = place(shot.run, shot.cdp)
        grades.append(
            Grade(key, shot.t_ms, shot.shot, shot.station, counts, fault, percent, to_go, ping, other)
        )
    job.write(GRADES, grades)
    write_footprints(job, grades, shots, midpoints)


def _budget(job: Job) -> None:
    grades, spread = job.own(GRADES), job.survey.spread
    ping_s = _ping_s(grades[:200])
    limits = for_pings(job.survey.limits, ping_s)
    points = _points(grades)
    bad = np.array([point.fault is not None for point in points], dtype=np.bool_)
    in_window, in_a_row = bad_in_window(bad, limits.bad_records_window), bad_in_a_row(bad)
    cable_shots = spread.channels * spread.group_interval_m / spread.shot_interval_m if spread else 0
    overlap = math.ceil(limits.reshoot_overlap_cables * cable_shots / 2)

    breaches, outside = [], bad.copy()
    for first, last, reason in _breaches(bad, limits):
        outside[first : last + 1] = False
        faults = described(Counter(p.fault for p in points[first : last + 1] if p.fault))
        breaches.append([points[first].shot, points[last].shot, f"{reason}: {faults}"])
        message = f"{reason}: {faults}. Reshoot SP {points[first].shot}-{points[last].shot}, with overlap."
        if job.survey.coverage:
            message = f"{reason}: {faults}. The bins decide what to shoot again: see `fieldqc infill`."
        subject = f"from SP {points[first].shot}"
        finding = Finding(points[first].t_ms, "bad_records", ALARM, message, None, subject, points[last].t_ms)
        job.write(FINDINGS, [finding])

    loose = [points[index].shot for index in np.flatnonzero(outside)]
    good = [point.shot for point in points if point.fault is None]
    percents = [g.bad_channels_percent for g in grades if g.bad_channels_percent is not None]
    budget = Budget(
        t_ms=grades[0].t_ms,
        run=run_of(job.start),
        shots=len(points),
        shots_to_go=grades[-1].shots_to_go,
        bad=int(bad.sum()),
        worst_window=int(in_window.max(initial=0)),
        last_window=int(in_window[-1:].sum()),
        worst_in_a_row=int(in_a_row.max(initial=0)),
        last_in_a_row=int(in_a_row[-1:].sum()),
        bad_channels_percent=median(percents) if percents else None,
        first_good_shot=good[0] if good else None,
        last_good_shot=good[-1] if good else None,
        overlap_shots=overlap,
        faults=json.dumps(Counter(point.fault for point in points if point.fault), sort_keys=True),
        breaches=json.dumps(breaches),
        scattered=json.dumps([len(loose), loose[0], loose[-1]] if loose else None),
        ping_s=ping_s,
        others=sum(grade.other for grade in grades),
    )
    job.write(BUDGETS, [budget])


def _ping_s(grades: list[Grade]) -> float | None:
    if not any(grade.ping for grade in grades):
        return None
    return round(shot_interval_s(np.array([grade.t_ms for grade in grades]) / 1000), 3)


def _points(grades: list[Grade]) -> list[Point]:
    points = []
    for last, grade in zip([grades[0], *grades], grades, strict=False):
        skipped = grade.station - last.station
        for n in range(1, skipped):
            t_ms = last.t_ms + (grade.t_ms - last.t_ms) * n // skipped
            points.append(Point(t_ms, last.shot + (grade.shot - last.shot) * n // skipped, "missing_shot"))
        if grade.counts:
            points.append(Point(grade.t_ms, grade.shot, grade.fault))
    return points


def bad_in_window(bad: Bools, window: int) -> Ints:
    """At each shot, the bad ones among it and those before it in the window."""
    total = np.cumsum(bad, dtype=np.int64)
    total[window:] -= total[:-window].copy()
    return total


def bad_in_a_row(bad: Bools) -> Ints:
    index = np.arange(len(bad), dtype=np.int64)
    return index - np.maximum.accumulate(np.where(bad, -1, index))


def _breaches(bad: Bools, limits: Limits) -> list[tuple[int, int, str]]:
    """The first and last bad shot of each stretch that is past a limit, with the reason."""
    window = limits.bad_records_window
    in_window, in_a_row = bad_in_window(bad, window), bad_in_a_row(bad)
    too_dense, too_long = in_window > limits.bad_records_in_window, in_a_row > limits.bad_records_in_a_row
    stretches: list[tuple[int, int]] = []
    for last in np.flatnonzero(bad & (too_dense | too_long)).tolist():
        start = max(last - window + 1, 0)
        first = start + int(np.argmax(bad[start:])) if too_dense[last] else last
        first = min(first, last - int(in_a_row[last]) + 1)
        while stretches and first <= stretches[-1][1] + 1:
            first = min(first, stretches.pop()[0])
        stretches.append((first, last))
    found = []
    for first, last in stretches:
        if bad[first : last + 1].all() and too_long[last]:
            reason = f"{last - first + 1} bad records in a row (limit {limits.bad_records_in_a_row})"
        else:
            worst = in_window[first : last + 1].max()
            reason = f"{worst} bad records in {window} (limit {limits.bad_records_in_window})"
        found.append((first, last, reason))
    return found


def described(kinds: dict[str, int]) -> str:
    """`misfire (3), missing record`, the commonest first."""
    ordered = sorted(kinds.items(), key=lambda item: (-item[1], item[0]))
    return ", ".join(kind.replace("_", " ") + (count > 1) * f" ({count})" for kind, count in ordered)
