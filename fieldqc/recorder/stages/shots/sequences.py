"""Numbering the passes along lines, and the runs of shots, through the survey."""

from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.navigation import PASS_EDGES, PassEdge
from fieldqc.log.tables.shots import RUN_OUTLINES, RUNS, SEQUENCE_OUTLINES, SEQUENCES, RunOutline, Sequence
from fieldqc.recorder.stage import WHOLE, Job, Opens, Reach, Reads, Stage
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, is_timed

_OPEN = HIGHEST_KEY  # the end of a pass that has not ended


def stages(survey: Survey) -> list[Stage]:
    """Only the numbering spans the survey, and it runs when a run or a pass begins or ends."""
    runs: Reads = {RUNS: Reach(opens=Opens.OWN_TILE, on_to=RUNS), PASS_EDGES: Reach(on_to=RUNS)}
    numbered: Reads = {
        SEQUENCE_OUTLINES: Reach(opens=Opens.OWN_TILE, on_to=SEQUENCE_OUTLINES),
        RUNS: Reach(on_to=SEQUENCE_OUTLINES),
    }
    return [
        Stage("run outlines", _outlines, MINUTE_MS, runs, (RUN_OUTLINES,)),
        Stage("numbering", _number, None, {PASS_EDGES: WHOLE, RUN_OUTLINES: WHOLE}, (SEQUENCE_OUTLINES,)),
        Stage("sequences", _sequences, MINUTE_MS, numbered, (SEQUENCES,), version=2),
    ]


def _outlines(job: Job) -> None:
    for run in job.own(RUNS):
        edge = job.last(PASS_EDGES, run.t_ms, run.end_ms + 1)
        job.write(RUN_OUTLINES, [RunOutline(run.t_ms, run.run, run.line, edge.t_ms if edge else run.t_ms)])


def _number(job: Job) -> None:
    job.write(SEQUENCE_OUTLINES, number_sequences(job.rows(PASS_EDGES), job.rows(RUN_OUTLINES)))


def _sequences(job: Job) -> None:
    last_shots_ms: dict[int | None, int] = {run.run: run.end_ms for run in job.rows(RUNS)}
    for each in job.own(SEQUENCE_OUTLINES):
        end_ms = None if each.end_ms is None else max(each.end_ms, last_shots_ms.get(each.run, each.end_ms))
        job.write(SEQUENCES, [each._replace(end_ms=end_ms)])


def number_sequences(edges: list[PassEdge], runs: list[RunOutline]) -> list[Sequence]:
    """A run takes over the passes that it overlaps, and keeps its own name for the line."""
    spans: list[tuple[int, int, str, int | None]] = [(r.t_ms, r.end_ms, r.line, r.run) for r in runs]
    bare, first = [], 0
    for start_ms, end_ms, line in _passes(edges):
        while first < len(runs) and runs[first].end_ms < start_ms:
            first += 1
        beyond = first
        while beyond < len(runs) and is_timed(runs[beyond].t_ms) and runs[beyond].t_ms <= end_ms:
            beyond += 1
        if beyond == first:
            bare.append((start_ms, end_ms, line, None))
            continue
        since_ms, until_ms, name, run = spans[first]
        spans[first] = min(since_ms, start_ms), until_ms, name, run
        since_ms, until_ms, name, run = spans[beyond - 1]
        spans[beyond - 1] = since_ms, max(until_ms, end_ms), name, run
    # Lines with no times can only go by name.
    ordered = sorted(
        [*spans, *bare], key=lambda span: ("", span[0]) if is_timed(span[0]) else (span[2], span[0])
    )
    return [
        Sequence(start_ms, None if end_ms == _OPEN else end_ms, number, line, run)
        for number, (start_ms, end_ms, line, run) in enumerate(ordered, 1)
    ]


def _passes(edges: list[PassEdge]) -> list[tuple[int, int, str]]:
    passes: list[tuple[int, int, str]] = []
    for edge in sorted(edges, key=lambda edge: (edge.t_ms, edge.entering)):
        if passes and passes[-1][1] == _OPEN:
            passes[-1] = passes[-1][0], edge.t_ms - edge.entering, passes[-1][2]
        if edge.entering:
            passes.append((edge.t_ms, _OPEN, edge.line))
    return passes
