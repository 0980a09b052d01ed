"""Each sequence by itself: its limits, its findings, the operator's word, and its passes for the ledger."""

import json
from functools import partial
from typing import TypeVar

from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.bins import KEPT_SHOTS, KeptShots
from fieldqc.log.tables.ground import (
    GOOD_SPELLS,
    IN_USE,
    LINE_PLANS,
    MEASURED,
    NUMBERED_PASSES,
    PLACED_PASSES,
    SWEEPS,
    UNDER_WAY,
    UNTIMED_LINES,
    InUse,
    LinePass,
    UnderWay,
    UntimedLine,
    line_key,
)
from fieldqc.log.tables.navigation import PASS_EDGES, PROGRESS
from fieldqc.log.tables.operator import ABORTS, OVERRULINGS, Abort, Overruling
from fieldqc.log.tables.shots import RUNS, SEQUENCES, Run, Sequence
from fieldqc.log.tables.verdicts import (
    ASSESSMENTS,
    BUDGET_RESULTS,
    BUDGETS,
    LIMIT_RESULTS,
    STANDING,
    TALLIES,
    Assessment,
    Budget,
    LimitResult,
    for_pings,
)
from fieldqc.recorder.stage import WHOLE, Job, Opens, Reach, Reads, Stage
from fieldqc.recorder.stages.verdicts.bins import bins_of
from fieldqc.recorder.stages.verdicts.budgets import described
from fieldqc.recorder.stages.verdicts.by_number import NumberedPass, Stretch
from fieldqc.recorder.stages.verdicts.legs import judge_leg, sails_legs
from fieldqc.recorder.stages.verdicts.passes import Judged, Passes, Ship, Worked
from fieldqc.recorder.stages.verdicts.sweeps import FIELD_TILE_MS, instruments, is_seismic
from fieldqc.rules.checks import ACCEPT, LIMITS, RESHOOT, REVIEW
from fieldqc.settings.limits import Limits
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, UNTIMED_MS

Ruling = TypeVar("Ruling", Abort, Overruling)

_MOST_HOLES = 3  # that are named in a leg's verdict
_UNTIMED = "records of this line have no time and no shot event with their number, so no position"


def stages(survey: Survey) -> list[Stage]:
    ship = Ship(
        is_seismic(survey), survey.has_events, tuple(instruments(survey)), sails_legs(survey), bins_of(survey)
    )
    # Of each of these it asks for a row or two, however long the survey is.
    newest: Reads = dict.fromkeys((PASS_EDGES, SEQUENCES, RUNS, PROGRESS, *MEASURED.values()), WHOLE)
    reads: Reads = {
        SEQUENCES: Reach(opens=Opens.OWN_TILE, on_to=SEQUENCES),
        **dict.fromkeys((RUNS, BUDGETS, SWEEPS, PROGRESS, ABORTS, OVERRULINGS), Reach(on_to=SEQUENCES)),
        **dict.fromkeys(MEASURED.values(), Reach(FIELD_TILE_MS, FIELD_TILE_MS, on_to=SEQUENCES)),
        **dict.fromkeys((TALLIES, LIMIT_RESULTS, UNDER_WAY), Reach()),
        **dict.fromkeys((STANDING, LINE_PLANS, IN_USE, UNTIMED_LINES), WHOLE),  # they seldom change
    }
    return [
        Stage("survey state", _state, None, newest, (UNDER_WAY, IN_USE, UNTIMED_LINES)),
        Stage(
            "passes",
            partial(_sequences, ship),
            MINUTE_MS,
            reads,
            (ASSESSMENTS, BUDGET_RESULTS, PLACED_PASSES, NUMBERED_PASSES, KEPT_SHOTS, GOOD_SPELLS),
            ("limits", "spread", "gravity"),
            "other",  # a sequence takes its settings from its own times, and not from its tile's
            depends_on=repr(ship),
            rest_s=1,
            woken_by=(SEQUENCES, ABORTS, OVERRULINGS),
        ),
    ]


def _state(job: Job) -> None:
    """What a sequence must know of the rest of the survey, as rows that seldom change."""
    job.write(IN_USE, [InUse(n, name) for n, (name, table) in enumerate(MEASURED.items()) if job.any(table)])
    untimed = {run.line.casefold() for run in job.rows(RUNS, UNTIMED_MS)}
    job.write(UNTIMED_LINES, [UntimedLine(line_key(name), name) for name in untimed])
    edge = max(job.latest(PASS_EDGES, 2, HIGHEST_KEY), key=lambda e: (e.t_ms, e.entering), default=None)
    found = set()
    if edge and edge.entering:
        since = *job.latest(SEQUENCES, 1, edge.t_ms), *job.rows(SEQUENCES, edge.t_ms)
        found = {each.t_ms for each in since if each.end_ms is None or each.end_ms >= edge.t_ms}
    # The newest shots may be placed before the track shows that she is on their line.
    if (newest := job.last(SEQUENCES)) and not job.any(PROGRESS, newest.t_ms):
        found.add(newest.t_ms)
    job.write(UNDER_WAY, map(UnderWay, found))


def _sequences(ship: Ship, job: Job) -> None:
    for sequence in job.own(SEQUENCES):
        _judge(job, ship, sequence)


def _judge(job: Job, ship: Ship, sequence: Sequence) -> None:
    run = next((run for run in job.rows(RUNS) if run.run == sequence.run), None)
    budget = next((budget for budget in job.rows(BUDGETS) if budget.run == sequence.run), None)
    abort, overruling = _latest(job.rows(ABORTS), sequence), _latest(job.rows(OVERRULINGS), sequence)
    if abort and overruling and overruling.verdict == "auto" and overruling.written_ms > abort.written_ms:
        abort = None
    limits = job.survey.at(sequence.t_ms).limits
    job.write(BUDGET_RESULTS, results := _budget_results(sequence, budget, limits))
    findings = _to_look_at(job, sequence, results)
    # One that was never put in the water does not condemn the other's lines.
    in_use = [row.instrument for row in job.rows(IN_USE)] or ship.instruments
    passes = Passes(job, ship, sequence, in_use)
    judged = Judged(sequence, run, budget, unplaced="no_position" in findings)
    if run and budget:
        judged.given_up = _given_up(run, budget, abort, passes.shots_to_go(run)) if abort else []
        judged.faults = [*_past_limits(sequence, budget, limits), *passes.thin(limits), *judged.given_up]
    condemned = judged.faults
    _hear_operator(judged, abort, overruling)
    worked = passes.of(judged)
    job.write(PLACED_PASSES, [each.row() for each in worked])
    if run and budget and (budget.shots or judged.faults):
        shot, faults = Stretch.of(run.first_shot, run.last_shot, ""), [] if judged.accepted else judged.faults
        done = NumberedPass(
            sequence.t_ms, shot, faults, abs(run.shot_step), budget.overlap_shots, bool(worked)
        )
        job.write(NUMBERED_PASSES, [LinePass(line_key(run.line), sequence.t_ms, run.line, json.dumps(done))])
    if run and ship.bins:
        job.write(KEPT_SHOTS, [_kept(run, abort, overruling)])

    in_2d = [each for each in worked if not passes.is_binned(each.line)]  # in 3D only the bins condemn
    reasons = [f"SP {s.first}-{s.last}: {s.reason}" for s in condemned if not worked or _on_plan(s, in_2d)]
    if abort and worked and not run:
        reasons.append(f"aborted: {abort.text}")
    holes = judge_leg(job, sequence, in_use) if ship.sails_legs else []
    assessment = Assessment(
        sequence.t_ms,
        sequence.sequence,
        json.dumps(reasons),
        *_verdict(ship, budget, findings, holes, abort),
        aborted=bool(abort),
        do_not_process=abort is not None and abort.last_good_shot is None,
        last_good_shot=abort.last_good_shot if abort else budget.last_good_shot if budget else None,
    )
    untimed = job.rows(UNTIMED_LINES, key := line_key(sequence.line), key + 1)
    if assessment.verdict == ACCEPT and (key, sequence.line.casefold()) in untimed:
        assessment = assessment._replace(verdict=REVIEW, reason=f"{_UNTIMED}; {assessment.reason}")
    if overruling and overruling.verdict in (ACCEPT, REVIEW, RESHOOT):
        assessment = assessment._replace(
            overruled=overruling.verdict, overruled_by=overruling.author, overruled_why=overruling.text
        )
    job.write(ASSESSMENTS, [assessment])


def _to_look_at(job: Job, sequence: Sequence, results: list[LimitResult]) -> dict[str, int]:
    """The count of each kind of finding."""
    own = sequence.t_ms, sequence.t_ms + 1
    kinds = [LIMITS[result.key].kind for result in (*job.rows(LIMIT_RESULTS, *own), *results) if result.over]
    kinds += [
        s.kind
        for s in job.rows(STANDING)
        if s.t_ms <= (sequence.end_ms or s.t_ms) and sequence.t_ms < s.end_ms
    ]
    tally = job.last(TALLIES, *own)
    counts: dict[str, int] = json.loads(tally.kinds) if tally else {}
    return dict.fromkeys(kinds, 1) | counts


def _hear_operator(judged: Judged, abort: Abort | None, overruling: Overruling | None) -> None:
    if abort:
        judged.aborted, judged.condemned = True, f"aborted: {abort.text}"
    if overruling and overruling.verdict == ACCEPT:
        judged.accepted = True
    elif overruling and overruling.verdict == RESHOOT:
        judged.condemned = f"{overruling.author}: {overruling.text}"
        if run := judged.run:
            whole = Stretch.of(run.first_shot, run.last_shot, judged.condemned)
            judged.faults, judged.given_up = [*judged.faults, whole], [*judged.given_up, whole]


def _kept(run: Run, abort: Abort | None, overruling: Overruling | None) -> KeptShots:
    if overruling and overruling.verdict in (ACCEPT, RESHOOT):
        return KeptShots(run.t_ms, run.run, overruling.verdict == RESHOOT, None)
    last_good = abort.last_good_shot if abort else None
    return KeptShots(run.t_ms, run.run, abort is not None and last_good is None, last_good)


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


def _past_limits(sequence: Sequence, budget: Budget, limits: Limits) -> list[Stretch]:
    found = [Stretch.of(*breach) for breach in json.loads(budget.breaches)]
    scattered = json.loads(budget.scattered)
    if scattered and scattered[0] > budget.allowed(limits, under_way=sequence.end_ms is None):
        whole = budget.whole_line(limits, under_way=sequence.end_ms is None)
        percent = 100 * budget.bad / whole
        share = f"bad records are {percent:.3g}% of {whole} shots (limit {limits.bad_records_percent:g}%)"
        found.append(
            Stretch.of(scattered[1], scattered[2], f"{share}: {described(json.loads(budget.faults))}")
        )
    return found


def _given_up(run: Run, budget: Budget, abort: Abort, shots_to_go: int | None) -> list[Stretch]:
    """From an abort's last good shot to the line's end."""
    first = run.first_shot if abort.last_good_shot is None else abort.last_good_shot + run.shot_step
    last = run.last_shot + (budget.shots_to_go if shots_to_go is None else shots_to_go) * run.shot_step
    return [Stretch.of(first, last, f"aborted: {abort.text}")] if (last - first) * run.shot_step >= 0 else []


def _verdict(
    ship: Ship, budget: Budget | None, findings: dict[str, int], holes: list[str], abort: Abort | None
) -> tuple[str, str]:
    """With its reason, for a sequence that leaves nothing to shoot again."""
    if budget and budget.shots:
        records = f"{budget.bad} of {budget.shots} records bad"
        # In 3D a limit may be passed, and the bins still have their fold.
        records += ", and no ground is outstanding" if "bad_records" in findings else ", within the limits"
    elif holes:
        records = "; ".join(holes[:_MOST_HOLES])
    elif ship.sails_legs:
        records = f"no hole in the {' or '.join(ship.instruments)}"
    elif ship.instruments:
        records = f"no ground is outstanding for {' or '.join(ship.instruments)}"
    else:
        records = "no production records" if budget else "no shots"
    if abort:
        return REVIEW, f"aborted: {abort.text}; {records}"
    if findings:
        return REVIEW, f"look at: {described(findings)}; {records}"
    if budget and budget.others > budget.shots:
        others = f"{budget.others} records are noise, tests or a soft start, and were not judged"
        return REVIEW, f"{others}; {records}"
    return REVIEW if holes or (ship.seismic and budget is None) else ACCEPT, records
