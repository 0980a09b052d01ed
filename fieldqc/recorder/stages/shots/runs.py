"""Where one run of shots ends and the next begins, and each shot's station along its run."""

from itertools import pairwise
from statistics import fmean, median, median_low

from fieldqc.log.places import RUN_PLACES, place, run_at, run_of
from fieldqc.log.tables.findings import ALARM, FINDINGS, WARNING, Finding
from fieldqc.log.tables.shots import RUN_STARTS, RUN_TIES, RUNS, SHOTS, TIES, Run, RunStart, RunTie, Shot, Tie
from fieldqc.recorder.stage import ALWAYS, Job, Reach, Reads, Stage, driver
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, duration, is_timed

_TILE_MS = 5 * MINUTE_MS
_GAP_MS = 15 * MINUTE_MS  # a longer pause always ends a run
_BLIND_GAP_MS = 5 * MINUTE_MS  # and this one does where no shot numbers show that the line went on
_RECENT = 9  # shots that set the beat


def stages(survey: Survey) -> list[Stage]:
    by_run: Reads = {TIES: driver(), RUN_STARTS: Reach(before=ALWAYS)}
    return [
        Stage("run starts", _starts, _TILE_MS, {TIES: driver(_GAP_MS + _TILE_MS, _TILE_MS)}, (RUN_STARTS,)),
        Stage("run ties", _under_runs, _TILE_MS, by_run, (RUN_TIES,)),
        Stage(
            "shots", _shots, RUN_PLACES, {RUN_TIES: driver()}, (SHOTS, RUNS, FINDINGS), ("spread",), "place"
        ),
    ]


def _starts(job: Job) -> None:
    ties = job.rows(TIES)
    for n, tie in enumerate(ties):
        if job.owns(tie.t_ms) and _starts_a_run(ties[max(n - _RECENT, 0) : n], tie, ties[n + 1 : n + 3]):
            job.write(RUN_STARTS, [RunStart(tie.t_ms)])


def _starts_a_run(before: list[Tie], tie: Tie, after: list[Tie]) -> bool:
    if not before or tie.line != before[-1].line or (gap_ms := tie.t_ms - before[-1].t_ms) > _GAP_MS:
        return True
    last = before[-1]
    before = [earlier for earlier in before if earlier.line == tie.line]
    if tie.shot is None or last.shot is None or len(before) < 3:
        return gap_ms > _BLIND_GAP_MS
    by_time = gap_ms / _beat_ms([earlier.t_ms for earlier in before])
    by_number = (tie.shot - last.shot) / _step([earlier.shot for earlier in before])
    if by_time > 6 and gap_ms > MINUTE_MS:
        return not 0.6 * by_time <= by_number <= 1.5 * by_time
    # One wrong number is a finding; numbers that go on from an earlier one are the line shot again.
    step = _step([earlier.shot for earlier in before])
    again = [later.shot for later in after] == [tie.shot + step, tie.shot + 2 * step]
    returns = before[-2].shot == tie.shot - 2 * step
    return by_number <= -2 and again and not returns


def _beat_ms(times: list[int]) -> float:
    """The usual time between shots; a mean, since times cut to the second make the median coarse."""
    gaps = [later - earlier for earlier, later in pairwise(times)]
    usual = median_low(gaps)
    return max(fmean(gap for gap in gaps if 0.6 * usual <= gap <= 1.5 * usual), 1)


def _step(numbers: list[int | None]) -> int:
    steps = [b - a for a, b in pairwise(numbers) if a is not None and b is not None and a != b]
    return sorted(steps, key=abs)[(len(steps) - 1) // 2] if steps else 1


def _under_runs(job: Job) -> None:
    earlier = job.last(RUN_STARTS, high=job.start)
    run = run_at(earlier.t_ms) if earlier else None
    starts = {start.t_ms for start in job.own(RUN_STARTS)}
    for tie in job.own(TIES):
        run = run_at(tie.t_ms) if tie.t_ms in starts or run is None else run
        job.write(RUN_TIES, [RunTie(place(run, 0), *tie)])


def _shots(job: Job) -> None:
    ties, run, spread = job.own(RUN_TIES), run_of(job.start), job.survey.spread
    times, line = [tie.t_ms for tie in ties], ties[0].line
    number, step = _numbering(ties[: 2 * _RECENT])
    shots: list[Shot] = []

    def add(t_ms: int, shot: int, station: int, tie: RunTie | None) -> None:
        cdps = (
            spread.channels + station * spread.shot_interval_m / spread.cdp_interval_m
            if spread
            else station + 1
        )
        record = (tie.record_ms, tie.ffid, tie.missing) if tie else (None, None, True)
        shots.append(Shot(t_ms, line, shot, run, station, int(cdps + 0.5), *record))

    add(times[0], number, 0, ties[0])
    for n, tie in enumerate(ties[1:], 1):
        last = shots[-1]
        if tie.shot == last.shot + step:
            add(tie.t_ms, tie.shot, last.station + 1, tie)
            continue
        recent = times[max(n - _RECENT, 0) : max(n, _RECENT)]
        advance, agrees = _advance(tie, last, step, _beat_ms(recent))
        expected = last.shot + advance * step
        recovered = n > 1 and tie.shot == shots[-2].shot + (last.station + advance - shots[-2].station) * step
        if not agrees and not recovered:
            job.write(FINDINGS, [_wrong_number(tie, last, expected)])
        for skipped in range(1, advance):
            t_ms, shot = last.t_ms + (tie.t_ms - last.t_ms) * skipped // advance, last.shot + skipped * step
            if tie.shot is None or not is_timed(t_ms):
                add(t_ms, shot, last.station + skipped, None)
                message = "No record came for this shot point. Check the recorder and its trigger."
                job.write(FINDINGS, [Finding(t_ms, "missing_record", ALARM, message, shot)])
            else:
                message = "This shot point was passed with no shot event and no record. Check the trigger."
                job.write(FINDINGS, [Finding(t_ms, "missing_shot", ALARM, message, shot)])
        add(tie.t_ms, expected if tie.shot is None else tie.shot, last.station + advance, tie)
    job.write(SHOTS, shots)
    job.write(RUNS, [Run(times[0], run, line, times[-1], shots[0].shot, shots[-1].shot, step, len(shots))])
    job.write(FINDINGS, _record_numbers(shots))


def _numbering(ties: list[RunTie]) -> tuple[int, int]:
    """The first shot's number and the step to the next: from the events, the preplot or the records."""
    if any(tie.shot is not None for tie in ties):
        step = _step([tie.shot for tie in ties])
        return next((tie.shot - n * step, step) for n, tie in enumerate(ties) if tie.shot is not None)
    points = [tie.shot_point for tie in ties]
    if points[0] is None:
        return ties[0].ffid or 1, 1
    pace = median([b - a for a, b in pairwise(points) if a is not None and b is not None] or [1.0])
    step = round(pace) or (-1 if pace < 0 else 1)
    return round(points[0]), step


def _advance(tie: RunTie, last: Shot, step: int, beat_ms: float) -> tuple[int, bool]:
    """Shot intervals since the last shot, and whether the shot's number agrees with the time gone by."""
    by_time = (tie.t_ms - last.t_ms) / beat_ms
    if tie.shot is not None:
        by_number, rest = divmod(tie.shot - last.shot, step)
        if not rest and 1 <= by_number <= by_time / 0.7:
            return by_number, True
    return min(max(round(by_time), 1), 1000), tie.shot is None


def _wrong_number(tie: RunTie, last: Shot, expected: int) -> Finding:
    after = f"{duration(tie.t_ms - last.t_ms)} after SP {last.shot}"
    kind, what = ("doubled_shot", "again") if tie.shot == last.shot else ("shot_number", "out of turn")
    message = (
        f"This number comes {what}, {after}; by the time it should be {expected}. Check the shot counter."
    )
    return Finding(tie.t_ms, kind, WARNING, message, tie.shot)


def _record_numbers(shots: list[Shot]) -> list[Finding]:
    """Record numbers that repeat, go back, or skip more than the shots do."""
    findings = []
    recorded = [(shot.ffid, shot) for shot in shots if shot.ffid is not None]
    step = _step([ffid for ffid, _ in recorded[:_RECENT]])
    for (before, earlier), (ffid, shot) in pairwise(recorded):
        if (
            any(number for number, _ in recorded[:2])
            and not 1 <= (ffid - before) / step <= shot.station - earlier.station
        ):
            message = (
                f"Record {ffid} follows record {before} (SP {earlier.shot}). Check the recorder's numbering."
            )
            findings.append(Finding(shot.t_ms, "record_number", WARNING, message, shot.shot))
    return findings
