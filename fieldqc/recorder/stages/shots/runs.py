"""Where one run of shots ends and the next begins, and each shot's station along its run."""

from collections.abc import Sequence
from itertools import groupby, pairwise, takewhile
from statistics import median
from typing import Any

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.places import MOST_CDPS, RUN_PLACES, place, run_at, run_of, run_start_ms
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import SHOT_EVENTS
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.qc import MEASURES
from fieldqc.log.tables.shots import (
    RUN_PARTS,
    RUN_STARTS,
    RUNS,
    SHOTS,
    TIES,
    Run,
    RunPart,
    RunStart,
    Shot,
    ShotMatch,
)
from fieldqc.recorder.stage import MOST_NAMED, Job, Reach, Stage, carried, driver
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.rules.layout import SubLine
from fieldqc.rules.messages import with_fact
from fieldqc.seismic.timing.beat import shot_interval_s
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, duration, is_timed

_TILE_MS = 2 * MINUTE_MS
_AHEAD_MS = 3 * MINUTE_MS  # for the first few shots of a run, which show how it is numbered
_GAP_MS = 15 * MINUTE_MS  # a longer pause always ends a run
_BLIND_GAP_MS = 5 * MINUTE_MS  # and this one does where no shot numbers show that the line went on
_RECENT = 9  # shots that set the interval and the step


def stages(survey: Survey) -> list[Stage]:
    reads: dict[Table[Any], Reach] = {
        TIES: driver(2 * _GAP_MS, _AHEAD_MS),
        SHOTS: carried(2 * _GAP_MS, _TILE_MS),
    }
    if any(version.spread and version.spread.channels == 1 for version in survey.versions):
        reads[MEASURES] = Reach(MINUTE_MS, MINUTE_MS)
    if any(version.spread and len(version.spread.source) > 1 for version in survey.versions):
        reads[SHOT_EVENTS] = Reach()
    return [
        Stage(
            "shots",
            _shots,
            _TILE_MS,
            reads,
            (SHOTS, RUN_STARTS, RUN_PARTS, FINDINGS),
            ("spread", "navigation"),
            version=3,
        ),
        Stage("runs", _run, RUN_PLACES, {RUN_PARTS: driver()}, (RUNS,), axis="place"),
    ]


def _shots(job: Job) -> None:
    before, own = job.latest(TIES, _RECENT, job.start), job.own(TIES)
    ties = [*before, *own, *job.earliest(TIES, 2 * _RECENT, job.end)]
    shots = job.latest(SHOTS, _RECENT, before[-1].t_ms + 1) if before else []
    carried_over, wrong = len(shots), list[Finding]()
    for n, tie in enumerate(own, len(before)):
        recent = ties[max(n - _RECENT, 0) : n]
        if not shots or _starts_a_run(recent, tie, ties[n + 1 : n + 3]):
            number, step = _numbering(_opening(ties[n : n + 2 * _RECENT]))
            first = Shot(tie.t_ms, tie.line, number, run_at(tie.t_ms), 0, 0, None, None, True, step)
            shots.append(_shot(job, first, tie, number, 0))
            job.write(RUN_STARTS, [RunStart(tie.t_ms)])
            continue
        last = shots[-1]
        advance = 1
        if tie.shot != last.shot + last.step:
            around = ties[max(n - _RECENT, 0) : max(n, _RECENT)]
            advance, agrees = _advance(tie, last, around)
            if not agrees and not _recovers(tie, shots[-2:], advance):
                wrong.append(_wrong_number(tie, last, last.shot + advance * last.step))
            shots += _skipped(job, last, tie, advance)
        number = last.shot + advance * last.step if tie.shot is None else tie.shot
        shots.append(_shot(job, last, tie, number, last.station + advance))
    job.write(SHOTS, shots[carried_over:])
    for run, group in groupby(shots[carried_over:], lambda shot: shot.run):
        job.write(RUN_PARTS, [_part(job, run, list(group))])
    for kind in "doubled_shot", "shot_number":
        job.find([finding for finding in wrong if finding.kind == kind])
    job.find([finding for finding in _record_numbers(shots) if job.owns(finding.t_ms)])


def subline_of_run(job: Job, run: int) -> SubLine | None:
    """As at the run's first shot; None for one channel, which has a trace a shot.

    A log of format 1 stacked one channel as a streamer, and with its shot files away it must stay so.
    """
    subline = job.survey.at(run_start_ms(run)).subline
    return subline if subline and (subline.channels > 1 or job.any(MEASURES)) else None


def _sources(job: Job, run: int) -> int:
    spread = job.survey.at(run_start_ms(run)).spread
    return max(len(spread.source), 1) if spread else 1


def _shot(job: Job, earlier: Shot, tie: ShotMatch, number: int, station: int) -> Shot:
    subline = subline_of_run(job, earlier.run)
    cdp = int(subline.near_cdp(station / _sources(job, earlier.run)) + 0.5) if subline else station + 1
    if cdp > MOST_CDPS:
        raise InputError(
            f"Line {earlier.line} has passed {MOST_CDPS:,} CDPs, the limit for one sequence. Check the shot "
            "and group intervals under [spread]; if they are right, go on under a new line name."
        )
    return Shot(
        tie.t_ms,
        earlier.line,
        number,
        earlier.run,
        station,
        cdp,
        tie.record_ms,
        tie.ffid,
        tie.missing,
        earlier.step,
        _source(job, earlier, tie, station),
    )


def _source(job: Job, earlier: Shot, tie: ShotMatch, station: int) -> int:
    """The one that the shot event names, or else the next in turn."""
    spread = job.survey.at(run_start_ms(earlier.run)).spread
    if spread is None or len(spread.source) < 2:
        return 0
    event = job.first(SHOT_EVENTS, tie.t_ms, tie.t_ms + 1)
    said = (event.source or "").casefold() if event else ""
    for names in (
        [each.name.casefold() for each in spread.source],
        [str(n + 1) for n in range(len(spread.source))],
    ):
        if said in names:
            return names.index(said)
    return (earlier.source + station - earlier.station) % len(spread.source)


def _skipped(job: Job, last: Shot, tie: ShotMatch, advance: int) -> list[Shot]:
    """Reports the shot points between two shots. With no events a few get rows; a long gap gets none."""
    kind = "missing_shot"
    message = "This shot point was passed with no shot event and no record. Check the trigger."
    recorded = tie.shot is None or not is_timed(tie.t_ms)
    if recorded:
        kind = "missing_record"
        message = "No record came for this shot point. Check the recorder and its trigger."

    def at(count: int) -> tuple[int, int]:
        return last.t_ms + (tie.t_ms - last.t_ms) * count // advance, last.shot + count * last.step

    if advance - 1 > MOST_NAMED:
        (start_ms, first), (end_ms, final) = at(1), at(advance - 1)
        message = with_fact(message, f"the same holds for {advance - 2} more, to SP {final}")
        job.write(FINDINGS, [Finding(start_ms, kind, ALARM, message, first, end_ms=end_ms)])
        return []
    shots = []
    for count in range(1, advance):
        t_ms, number = at(count)
        job.write(FINDINGS, [Finding(t_ms, kind, ALARM, message, number)])
        if recorded:
            shots.append(
                _shot(
                    job,
                    last,
                    ShotMatch(t_ms, last.line, None, None, None, True),
                    number,
                    last.station + count,
                )
            )
    return shots


def _part(job: Job, run: int, shots: Sequence[Shot]) -> RunPart:
    first, last, first_cdp, shot_cdps = shots[0], shots[-1], 1.0, 1.0
    if subline := subline_of_run(job, run):
        first_cdp = subline.plotted_cdp(job.survey.at(run_start_ms(run)).navigation.plotted_point)
        shot_cdps = subline.shot_interval_m / subline.cdp_interval_m / _sources(job, run)
    return RunPart(
        place=place(run, 0),
        t_ms=first.t_ms,
        end_ms=last.t_ms,
        line=first.line,
        first_shot=first.shot,
        last_shot=last.shot,
        shot_step=first.step,
        shots=len(shots),
        first_cdp=first_cdp,
        shot_cdps=shot_cdps,
    )


def _run(job: Job) -> None:
    parts = sorted(job.own(RUN_PARTS), key=lambda part: part.t_ms)
    first, last = parts[0], parts[-1]
    run = Run(
        t_ms=first.t_ms,
        run=run_of(job.start),
        line=first.line,
        end_ms=last.end_ms,
        first_shot=first.first_shot,
        last_shot=last.last_shot,
        shot_step=first.shot_step,
        shots=sum(part.shots for part in parts),
        first_cdp=first.first_cdp,
        shot_cdps=first.shot_cdps,
    )
    job.write(RUNS, [run])


def _same_line(one: ShotMatch, other: ShotMatch) -> bool:
    return one.line == other.line or one.line.casefold() == other.line.casefold()


def _starts_a_run(before: Sequence[ShotMatch], tie: ShotMatch, after: Sequence[ShotMatch]) -> bool:
    if not before or tie.opens or not _same_line(tie, last := before[-1]):
        return True
    if (gap_ms := tie.t_ms - last.t_ms) > _GAP_MS:
        return True
    if tie.shot is None or last.shot is None:
        return gap_ms > _BLIND_GAP_MS
    if gap_ms <= MINUTE_MS and abs(tie.shot - last.shot) == 1:
        return False
    before = [earlier for earlier in before if _same_line(earlier, tie)]
    if len(before) < 3:
        return gap_ms > _BLIND_GAP_MS
    step = _step([earlier.shot for earlier in before])
    by_time, by_number = gap_ms / _interval_ms(before), (tie.shot - last.shot) / step
    if by_time > 6 and gap_ms > MINUTE_MS:
        return not 0.6 * by_time <= by_number <= 1.5 * by_time
    # One wrong number is a finding; numbers that go on from an earlier one are the line shot again.
    again = [later.shot for later in after] == [tie.shot + step, tie.shot + 2 * step]
    returns = before[-2].shot == tie.shot - 2 * step
    return by_number <= -2 and again and not returns


def _opening(ties: Sequence[ShotMatch]) -> list[ShotMatch]:
    """Those that are sure to be of the first one's run."""
    pairs = takewhile(
        lambda two: _same_line(*two) and not two[1].opens and two[1].t_ms - two[0].t_ms <= _BLIND_GAP_MS,
        pairwise(ties),
    )
    return [ties[0], *(later for _, later in pairs)]


def _interval_ms(ties: Sequence[ShotMatch]) -> float:
    return 1000 * shot_interval_s(np.array([tie.t_ms for tie in ties]) / 1000)


def _step(numbers: Sequence[int | None]) -> int:
    steps = [b - a for a, b in pairwise(numbers) if a is not None and b is not None and a != b]
    return sorted(steps, key=abs)[(len(steps) - 1) // 2] if steps else 1


def _numbering(ties: Sequence[ShotMatch]) -> tuple[int, int]:
    """The first shot's number and the step: from the events, the preplot, the headers or the records."""
    if any(tie.shot is not None for tie in ties):
        step = _step([tie.shot for tie in ties])
        return next((tie.shot - n * step, step) for n, tie in enumerate(ties) if tie.shot is not None)
    points = [tie.shot_point for tie in ties]
    if points[0] is None or (len(points) > _RECENT and len(set(points)) == 1):
        return ties[0].ffid or 1, 1
    pace = median([b - a for a, b in pairwise(points) if a is not None and b is not None] or [1.0])
    return round(points[0]), round(pace) or (-1 if pace < 0 else 1)


def _advance(tie: ShotMatch, last: Shot, around: Sequence[ShotMatch]) -> tuple[int, bool]:
    """Shot intervals since the last shot, and whether the shot's number agrees with the time gone by."""
    if tie.shot is None and all(other.shot is None for other in around):
        return 1 + tie.lost, True
    by_time = (tie.t_ms - last.t_ms) / (interval_ms := _interval_ms(around))
    if tie.shot is None:  # its time may be a second out
        return max(round(by_time - (1000 / interval_ms if interval_ms < 2000 else 0)), 1), True
    by_number, rest = divmod(tie.shot - last.shot, last.step)
    if not rest and 1 <= by_number <= by_time / 0.7:
        return by_number, True
    return min(max(round(by_time), 1), 1000), False


def _recovers(tie: ShotMatch, last_two: Sequence[Shot], advance: int) -> bool:
    """Whether the count goes on from the shot before one that was wrong."""
    first, last = last_two[0], last_two[-1]
    return (
        first.run == last.run
        and tie.shot == first.shot + (last.station + advance - first.station) * last.step
    )


def _wrong_number(tie: ShotMatch, last: Shot, expected: int) -> Finding:
    after = f"{duration(tie.t_ms - last.t_ms)} after SP {last.shot}"
    kind, what = ("doubled_shot", "again") if tie.shot == last.shot else ("shot_number", "out of turn")
    message = (
        f"This number comes {what}, {after}; by the time it should be {expected}. Check the shot counter."
    )
    return Finding(tie.t_ms, kind, WARNING, message, tie.shot)


def _record_numbers(shots: Sequence[Shot]) -> list[Finding]:
    """Record numbers that repeat, go back, or skip more than the shots do."""
    findings = []
    for _, run in groupby(shots, lambda shot: shot.run):
        recorded = [(shot.ffid, shot) for shot in run if shot.ffid is not None]
        step = _step([ffid for ffid, _ in recorded[: 2 * _RECENT]])
        for (before, earlier), (ffid, shot) in pairwise(recorded):
            if not 1 <= (ffid - before) / step <= shot.station - earlier.station:
                message = f"Record {ffid} follows record {before} (SP {earlier.shot}). "
                message += "Check the recorder's numbering."
                findings.append(Finding(shot.t_ms, "record_number", WARNING, message, shot.shot))
    return findings
