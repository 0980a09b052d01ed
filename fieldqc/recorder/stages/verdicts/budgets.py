"""Counting a run's bad records against the contract's allowances."""

import json
import math
from bisect import bisect_right
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Ints
from fieldqc.log.places import RUN_PLACES, place, run_of
from fieldqc.log.table import Columns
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

_PINGS_TIMED = 200  # a run's first, which give its rate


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
    grades, spread = job.columns(GRADES), job.survey.spread
    fired_ms, ping_s = grades.ints("t_ms"), None
    if grades.bools("ping")[:_PINGS_TIMED].any():
        ping_s = round(shot_interval_s(fired_ms[:_PINGS_TIMED] / 1000), 3)
    limits = for_pings(job.survey.limits, ping_s)
    t_ms, shots, faults = _points(grades)
    bad = faults != ""
    in_window, in_a_row = bad_in_window(bad, limits.bad_records_window), bad_in_a_row(bad)
    cable_shots = spread.channels * spread.group_interval_m / spread.shot_interval_m if spread else 0
    overlap = math.ceil(limits.reshoot_overlap_cables * cable_shots / 2)

    breaches, outside = [], bad.copy()
    for first, last, reason in _breaches(bad, limits):
        outside[first : last + 1] = False
        reason += f": {described(Counter(filter(None, faults[first : last + 1].tolist())))}"
        (start_ms, end_ms), (since, until) = t_ms[[first, last]].tolist(), shots[[first, last]].tolist()
        breaches.append([since, until, reason])
        message = f"{reason}. Reshoot SP {since}-{until}, with overlap."
        if job.survey.coverage:
            message = f"{reason}. The bins decide what to shoot again: see `fieldqc infill`."
        finding = Finding(start_ms, "bad_records", ALARM, message, None, f"from SP {since}", end_ms)
        job.write(FINDINGS, [finding])

    loose, good, percents = shots[outside].tolist(), shots[~bad], grades.floats("bad_channels_percent")
    percents = percents[np.isfinite(percents)]
    budget = Budget(
        t_ms=int(fired_ms[0]),
        run=run_of(job.start),
        shots=len(shots),
        shots_to_go=int(grades.ints("shots_to_go")[-1]),
        bad=int(bad.sum()),
        worst_window=int(in_window.max(initial=0)),
        last_window=int(in_window[-1:].sum()),
        worst_in_a_row=int(in_a_row.max(initial=0)),
        last_in_a_row=int(in_a_row[-1:].sum()),
        bad_channels_percent=float(np.median(percents)) if len(percents) else None,
        first_good_shot=int(good[0]) if len(good) else None,
        last_good_shot=int(good[-1]) if len(good) else None,
        overlap_shots=overlap,
        faults=json.dumps(Counter(faults[bad].tolist()), sort_keys=True),
        breaches=json.dumps(breaches),
        scattered=json.dumps([len(loose), loose[0], loose[-1]] if loose else None),
        ping_s=ping_s,
        others=int(grades.bools("other").sum()),
    )
    job.write(BUDGETS, [budget])


def _points(grades: Columns) -> tuple[Ints, Ints, NDArray[np.str_]]:
    """The time, number and fault of each shot point that counts, fired or not."""
    t_ms, shots, stations = map(grades.ints, ("t_ms", "shot", "station"))
    steps = np.diff(stations, prepend=stations[0]).clip(1)
    # Each grade stands for the points that were skipped before it, and then for itself.
    row = np.repeat(np.arange(len(steps)), steps)
    nth, before = np.arange(len(row)) - (np.cumsum(steps) - steps)[row] + 1, (row - 1).clip(0)
    t_ms, shots = (each[before] + (each[row] - each[before]) * nth // steps[row] for each in (t_ms, shots))
    skipped = nth < steps[row]
    counted = skipped | grades.bools("counts")[row]
    faults = np.where(skipped, "missing_shot", grades.texts("fault")[row])
    return t_ms[counted], shots[counted], faults[counted]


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
