"""A verdict for each sequence, from its budget, its ground, its findings and the operator's word."""

import json
from collections import defaultdict
from functools import partial
from typing import TypeVar

from fieldqc.log.tables.ground import GROUND, MEASURED, SWEEPS
from fieldqc.log.tables.navigation import PASS_EDGES, PREPLOT, PROGRESS
from fieldqc.log.tables.operator import ABORTS, OVERRULINGS, Abort, Overruling
from fieldqc.log.tables.shots import RUNS, SEQUENCES, Run, Sequence
from fieldqc.log.tables.verdicts import (
    BUDGET_RESULTS,
    BUDGETS,
    LIMIT_RESULTS,
    RESHOOTS,
    STANDING,
    TALLIES,
    VERDICTS,
    Budget,
    LimitResult,
    Verdict,
    for_pings,
)
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage
from fieldqc.recorder.stages.verdicts.budgets import described
from fieldqc.recorder.stages.verdicts.ledger import write_ledger
from fieldqc.recorder.stages.verdicts.owed import Coverage, Stretch, still_owed
from fieldqc.recorder.stages.verdicts.passes import Judged, Passes, Worked
from fieldqc.recorder.stages.verdicts.sweeps import instruments, is_seismic
from fieldqc.rules.checks import ACCEPT, LIMITS, RESHOOT, REVIEW
from fieldqc.settings.limits import Limits
from fieldqc.survey import Survey
from fieldqc.times import is_timed

Ruling = TypeVar("Ruling", Abort, Overruling)

_UNTIMED = "records of this line have no time and no shot event with their number, so no position"


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {
        SEQUENCES: WHOLE,
        RUNS: WHOLE,
        BUDGETS: WHOLE,
        TALLIES: WHOLE,
        LIMIT_RESULTS: WHOLE,
        STANDING: WHOLE,
        OVERRULINGS: WHOLE,
        ABORTS: WHOLE,
        PREPLOT: WHOLE,
        SWEEPS: WHOLE,
        MEASURED: WHOLE,
        PASS_EDGES: WHOLE,
        PROGRESS: WHOLE,  # only a row at each end of a pass is asked for
    }
    ship = is_seismic(survey), survey.has_events, tuple(instruments(survey))
    writes = VERDICTS, RESHOOTS, BUDGET_RESULTS, GROUND
    compute = partial(_verdicts, *ship)
    return [
        Stage(
            "verdicts",
            compute,
            None,
            reads,
            writes,
            ("limits", "spread"),
            version=5,
            depends_on=repr(ship),
            rest_s=1,  # it goes through every sequence, which is too much for each ping
            woken_by=(SEQUENCES, ABORTS, OVERRULINGS),
        )
    ]


def _verdicts(seismic: bool, has_events: bool, measuring: tuple[str, ...], job: Job) -> None:
    runs = {run.run: run for run in job.rows(RUNS)}
    budgets = {budget.run: budget for budget in job.rows(BUDGETS)}
    looks, passes = _Looks(job), Passes(job, seismic, has_events, measuring)
    aborts, overrulings = job.rows(ABORTS), job.rows(OVERRULINGS)
    cases, worked = [], list[Worked]()
    by_name: dict[str, list[Coverage]] = defaultdict(list)
    names: dict[str, str] = {}  # each line as it was first spelt
    for sequence in job.rows(SEQUENCES):
        run, budget = runs.get(sequence.run or 0), budgets.get(sequence.run or 0)
        abort, overruling = _latest(aborts, sequence), _latest(overrulings, sequence)
        if abort and overruling and overruling.verdict == "auto" and overruling.written_ms > abort.written_ms:
            abort = None
        limits = job.survey.at(sequence.t_ms).limits
        job.write(BUDGET_RESULTS, results := _budget_results(sequence, budget, limits))
        findings = looks.during(sequence, results)
        owed = []
        if run and budget:
            owed = _owed(sequence, run, budget, limits)
            if abort:
                owed += _given_up(run, budget, abort, passes.shots_to_go(run))
        judged = _judged(
            Judged(sequence, run, budget, owed, unplaced="no_position" in findings), abort, overruling
        )
        worked += (own := passes.of(judged))
        if run and budget and (budget.shots or judged.faults):
            shot, faults = (
                Stretch.of(run.first_shot, run.last_shot, ""),
                [] if judged.accepted else judged.faults,
            )
            by_name[names.setdefault(run.line.casefold(), run.line)].append(
                Coverage(sequence.t_ms, shot, faults, abs(run.shot_step), budget.overlap_shots, bool(own))
            )
        reasons = [f"SP {s.first}-{s.last}: {s.reason}" for s in owed if not own or _on_plan(s, own)]
        if abort and own and not run:
            reasons.append(f"aborted: {abort.text}")
        cases.append((sequence, budget, reasons, findings, abort, overruling))
    left = write_ledger(job, passes.lines.values(), worked)
    untimed = {run.line.casefold() for run in runs.values() if not is_timed(run.t_ms)}
    for sequence, budget, reasons, findings, abort, overruling in cases:
        verdict = _verdict(
            sequence, budget, reasons + left[sequence.t_ms], findings, abort, seismic, measuring
        )
        if verdict.verdict == ACCEPT and sequence.line.casefold() in untimed:
            verdict = verdict._replace(
                verdict=REVIEW, reason=f"{_UNTIMED}; {verdict.reason}", computed_verdict=REVIEW
            )
        if overruling and overruling.verdict in (ACCEPT, REVIEW, RESHOOT):
            was = f"{verdict.verdict}: {verdict.reason}"
            reason = f"overruled by {overruling.author}: {overruling.text} (was {was})"
            verdict = verdict._replace(
                verdict=overruling.verdict, reason=reason, overruled_by=overruling.author
            )
        job.write(VERDICTS, [verdict])
    for line, coverages in by_name.items():
        if not all(coverage.placed for coverage in coverages):
            job.write(RESHOOTS, still_owed(line, coverages))


class _Looks:
    """What somebody should look at."""

    def __init__(self, job: Job) -> None:
        self._tallies = {tally.t_ms: json.loads(tally.kinds) for tally in job.rows(TALLIES)}
        passed = job.columns(LIMIT_RESULTS, fields=("t_ms", "key", "over"))
        over = passed.bools("over")
        self._over_ms, self._over = passed.ints("t_ms")[over], passed.texts("key")[over]
        self._standing = job.rows(STANDING)

    def during(self, sequence: Sequence, results: list[LimitResult]) -> dict[str, int]:
        """The count of each kind of finding."""
        keys = [
            *self._over[self._over_ms == sequence.t_ms],
            *(result.key for result in results if result.over),
        ]
        kinds = [LIMITS[key].kind for key in keys]
        kinds += [
            s.kind
            for s in self._standing
            if s.t_ms <= (sequence.end_ms or s.t_ms) and sequence.t_ms < s.end_ms
        ]
        counts: dict[str, int] = self._tallies.get(sequence.t_ms, {})
        return dict.fromkeys(kinds, 1) | counts


def _judged(judged: Judged, abort: Abort | None, overruling: Overruling | None) -> Judged:
    """With the operator's word."""
    if abort:
        judged.aborted, judged.condemned = True, f"aborted: {abort.text}"
    if overruling and overruling.verdict == ACCEPT:
        judged.accepted = True
    elif overruling and overruling.verdict == RESHOOT:
        judged.condemned = f"{overruling.author}: {overruling.text}"
        if run := judged.run:
            judged.faults = [*judged.faults, Stretch.of(run.first_shot, run.last_shot, judged.condemned)]
    return judged


def _on_plan(stretch: Stretch, worked: list[Worked]) -> bool:
    """Bad records on the run-in or the run-out cost no ground."""
    for line, _, numbering in worked:
        low, high = numbering.span(stretch) if numbering else (0, line.length_m)
        step_m = numbering.step * abs(numbering.per_shot_m) if numbering else 0
        if high > step_m / 2 and low < line.length_m - step_m / 2:
            return True
    return False


def _budget_results(sequence: Sequence, budget: Budget | None, limits: Limits) -> list[LimitResult]:
    if budget is None or not budget.shots:
        return []
    scaled = for_pings(limits, budget.ping_s)
    rows = (
        ("bad_records_percent", budget.bad, budget.allowed(limits, under_way=sequence.end_ms is None), None),
        ("bad_records_in_window", budget.worst_window, scaled.bad_records_in_window, budget.last_window),
        ("bad_records_in_a_row", budget.worst_in_a_row, scaled.bad_records_in_a_row, budget.last_in_a_row),
        ("bad_channels_percent", budget.bad_channels_percent, limits.bad_channels_percent, None),
    )
    return [
        LimitResult(sequence.t_ms, key, used, allowed, used > allowed, now)
        for key, used, allowed, now in rows
        if used is not None
    ]


def _latest(rulings: list[Ruling], sequence: Sequence) -> Ruling | None:
    within = (r for r in rulings if sequence.t_ms <= r.t_ms <= (sequence.end_ms or r.t_ms))
    return max(within, key=lambda ruling: ruling.written_ms, default=None)


def _owed(sequence: Sequence, run: Run, budget: Budget, limits: Limits) -> list[Stretch]:
    owed = [Stretch.of(*breach) for breach in json.loads(budget.breaches)]
    scattered = json.loads(budget.scattered)
    if scattered and scattered[0] > budget.allowed(limits, under_way=sequence.end_ms is None):
        whole = budget.whole_line(limits, under_way=sequence.end_ms is None)
        percent = 100 * budget.bad / whole
        share = f"bad records are {percent:.3g}% of {whole} shots (limit {limits.bad_records_percent:g}%)"
        owed.append(
            Stretch.of(scattered[1], scattered[2], f"{share}: {described(json.loads(budget.faults))}")
        )
    return owed


def _given_up(run: Run, budget: Budget, abort: Abort, shots_to_go: int | None) -> list[Stretch]:
    """From an abort's last good shot to the line's end."""
    first = run.first_shot if abort.last_good_shot is None else abort.last_good_shot + run.shot_step
    last = run.last_shot + (budget.shots_to_go if shots_to_go is None else shots_to_go) * run.shot_step
    return [Stretch.of(first, last, f"aborted: {abort.text}")] if (last - first) * run.shot_step >= 0 else []


def _verdict(
    sequence: Sequence,
    budget: Budget | None,
    owed: list[str],
    findings: dict[str, int],
    abort: Abort | None,
    seismic: bool,
    measuring: tuple[str, ...],
) -> Verdict:
    if budget and budget.shots:
        records = f"{budget.bad} of {budget.shots} records bad, within the limits"
    elif measuring:
        records = f"no ground is owed for {' or '.join(measuring)}"
    else:
        records = "no production records" if budget else "no shots"
    if owed:
        verdict, reason = RESHOOT, "; ".join(owed[:3])
        if len(owed) > 3:
            reason += f"; and {len(owed) - 3} more"
    elif abort:
        verdict, reason = REVIEW, f"aborted: {abort.text}; {records}"
    elif findings:
        verdict, reason = REVIEW, f"look at: {described(findings)}; {records}"
    elif budget and budget.others > budget.shots:
        verdict, reason = (
            REVIEW,
            f"{budget.others} records are noise, tests or a soft start, and were not judged; {records}",
        )
    elif seismic and budget is None:
        verdict, reason = REVIEW, records
    else:
        verdict, reason = ACCEPT, records
    last_good = abort.last_good_shot if abort else budget.last_good_shot if budget else None
    useless = abort is not None and abort.last_good_shot is None
    return Verdict(
        sequence.t_ms, sequence.sequence, verdict, reason, verdict, None, bool(abort), useless, last_good
    )
