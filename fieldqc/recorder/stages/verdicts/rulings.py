"""A verdict for each sequence, from its budget, its findings and the operator's word."""

import json
from collections import defaultdict
from typing import TypeVar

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
from fieldqc.recorder.stages.verdicts.owed import Coverage, Stretch, still_owed
from fieldqc.rules.checks import ACCEPT, LIMITS, RESHOOT, REVIEW
from fieldqc.settings.limits import Limits
from fieldqc.survey import Survey

Ruling = TypeVar("Ruling", Abort, Overruling)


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
    }
    return [
        Stage(
            "verdicts", _verdicts, None, reads, (VERDICTS, RESHOOTS, BUDGET_RESULTS), ("limits",), version=2
        )
    ]


def _verdicts(job: Job) -> None:
    runs = {run.run: run for run in job.rows(RUNS)}
    budgets = {budget.run: budget for budget in job.rows(BUDGETS)}
    tallies = {tally.t_ms: json.loads(tally.kinds) for tally in job.rows(TALLIES)}
    passed = job.columns(LIMIT_RESULTS, fields=("t_ms", "key", "over"))
    over = [passed.ints("t_ms")[passed.bools("over")], passed.texts("key")[passed.bools("over")]]
    standing = job.rows(STANDING)
    aborts, overrulings = job.rows(ABORTS), job.rows(OVERRULINGS)
    by_line: dict[str, list[Coverage]] = defaultdict(list)
    names: dict[str, str] = {}  # each line as it was first spelt
    for sequence in job.rows(SEQUENCES):
        run, budget = runs.get(sequence.run or 0), budgets.get(sequence.run or 0)
        abort, overruling = _latest(aborts, sequence), _latest(overrulings, sequence)
        if abort and overruling and overruling.verdict == "auto" and overruling.written_ms > abort.written_ms:
            abort = None
        limits = job.survey.at(sequence.t_ms).limits
        owed = _owed(sequence, run, budget, abort, limits) if run and budget else []
        results = _budget_results(sequence, budget, limits)
        job.write(BUDGET_RESULTS, results)
        keys = [*over[1][over[0] == sequence.t_ms], *(result.key for result in results if result.over)]
        kinds = [LIMITS[key].kind for key in keys]
        kinds += [
            s.kind for s in standing if s.t_ms <= (sequence.end_ms or s.t_ms) and sequence.t_ms < s.end_ms
        ]
        verdict = _verdict(
            sequence, budget, owed, dict.fromkeys(kinds, 1) | tallies.get(sequence.t_ms, {}), abort
        )
        if overruling and overruling.verdict in (ACCEPT, REVIEW, RESHOOT):
            was = f"{verdict.verdict}: {verdict.reason}"
            reason = f"overruled by {overruling.author}: {overruling.text} (was {was})"
            verdict = verdict._replace(
                verdict=overruling.verdict, reason=reason, overruled_by=overruling.author
            )
            if overruling.verdict == ACCEPT:
                owed = []
            elif overruling.verdict == RESHOOT and run:
                owed = [
                    *owed,
                    Stretch.of(run.first_shot, run.last_shot, f"{overruling.author}: {overruling.text}"),
                ]
        job.write(VERDICTS, [verdict])
        if run and budget and (budget.shots or owed):
            shot = Stretch.of(run.first_shot, run.last_shot, "")
            by_line[names.setdefault(run.line.casefold(), run.line)].append(
                Coverage(sequence.t_ms, shot, owed, abs(run.shot_step), budget.overlap_shots)
            )
    for line, coverages in by_line.items():
        job.write(RESHOOTS, still_owed(line, coverages))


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


def _owed(sequence: Sequence, run: Run, budget: Budget, abort: Abort | None, limits: Limits) -> list[Stretch]:
    owed = [Stretch.of(*breach) for breach in json.loads(budget.breaches)]
    scattered = json.loads(budget.scattered)
    if scattered and scattered[0] > budget.allowed(limits, under_way=sequence.end_ms is None):
        percent = 100 * budget.bad / budget.shots
        share = f"{percent:.1f}% of records are bad (limit {limits.bad_records_percent:g}%)"
        owed.append(
            Stretch.of(scattered[1], scattered[2], f"{share}: {described(json.loads(budget.faults))}")
        )
    if abort:
        first = run.first_shot if abort.last_good_shot is None else abort.last_good_shot + run.shot_step
        last = run.last_shot + budget.shots_to_go * run.shot_step
        if (last - first) * run.shot_step >= 0:
            owed.append(Stretch.of(first, last, f"aborted: {abort.text}"))
    return owed


def _verdict(
    sequence: Sequence,
    budget: Budget | None,
    owed: list[Stretch],
    findings: dict[str, int],
    abort: Abort | None,
) -> Verdict:
    if budget and budget.shots:
        records = f"{budget.bad} of {budget.shots} records bad, within the limits"
    else:
        records = "no production records" if budget else "no shots"
    if owed:
        verdict = RESHOOT
        reason = "; ".join(f"SP {stretch.first}-{stretch.last}: {stretch.reason}" for stretch in owed[:3])
        reason += (len(owed) > 3) * f"; and {len(owed) - 3} more"
    elif abort:
        verdict, reason = REVIEW, f"aborted: {abort.text}; {records}"
    elif findings:
        verdict, reason = REVIEW, f"look at: {described(findings)}; {records}"
    elif budget and budget.others > budget.shots:
        verdict, reason = (
            REVIEW,
            f"{budget.others} records are noise, tests or a soft start, and were not judged; {records}",
        )
    else:
        verdict, reason = ACCEPT, records
    last_good = abort.last_good_shot if abort else budget.last_good_shot if budget else None
    useless = abort is not None and abort.last_good_shot is None
    return Verdict(
        sequence.t_ms, sequence.sequence, verdict, reason, verdict, None, bool(abort), useless, last_good
    )
