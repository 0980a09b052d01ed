"""A verdict for each sequence, from its budget, its findings and the operator's word."""

import json
from collections import defaultdict
from typing import TypeVar

from fieldqc.log.tables.operator import ABORTS, OVERRULINGS, Abort, Overruling
from fieldqc.log.tables.shots import RUNS, SEQUENCES, Run, Sequence
from fieldqc.log.tables.verdicts import (
    ACCEPT,
    BUDGETS,
    RESHOOT,
    RESHOOTS,
    REVIEW,
    TALLIES,
    VERDICTS,
    Budget,
    Verdict,
)
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage
from fieldqc.recorder.stages.verdicts.budgets import described
from fieldqc.recorder.stages.verdicts.owed import Coverage, Stretch, still_owed
from fieldqc.settings.limits import Limits
from fieldqc.survey import Survey

Ruling = TypeVar("Ruling", Abort, Overruling)


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {
        SEQUENCES: WHOLE,
        RUNS: WHOLE,
        BUDGETS: WHOLE,
        TALLIES: WHOLE,
        OVERRULINGS: WHOLE,
        ABORTS: WHOLE,
    }
    return [Stage("verdicts", _verdicts, None, reads, (VERDICTS, RESHOOTS), ("limits",))]


def _verdicts(job: Job) -> None:
    runs = {run.run: run for run in job.rows(RUNS)}
    budgets = {budget.run: budget for budget in job.rows(BUDGETS)}
    tallies = {tally.t_ms: json.loads(tally.kinds) for tally in job.rows(TALLIES)}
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
        verdict = _verdict(sequence, budget, owed, tallies.get(sequence.t_ms, {}), abort)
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
    else:
        verdict, reason = ACCEPT, records
    last_good = abort.last_good_shot if abort else budget.last_good_shot if budget else None
    useless = abort is not None and abort.last_good_shot is None
    return Verdict(
        sequence.t_ms, sequence.sequence, verdict, reason, verdict, None, bool(abort), useless, last_good
    )
