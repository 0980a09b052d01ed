"""A flow run over a whole line."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.flow.recipe import Flow
from fieldqc.flow.runner import Runner, Stage, stages_of, thread_pool
from fieldqc.flow.step import Domain, GasSearch, State
from fieldqc.flow.steps.imaging import Sort
from fieldqc.flow.traces import Line
from fieldqc.folder import whole_file
from fieldqc.jobs.reprocess.plain_file import Input
from fieldqc.jobs.reprocess.results import Results
from fieldqc.jobs.reprocess.source import LineShots
from fieldqc.seismic.processing.bright import BrightSpot
from fieldqc.watch.reprocessed import record_finished, sections_in

ABANDONED_S = 3600

# Called with a part of the work's number and name, how much more of it is done, and how much there is.
Progress = Callable[[int, str, int, int], None]


@dataclass(frozen=True)
class Outcome:
    folder: Path
    files: list[str]
    older: list[str]  # sections that an earlier run left in the folder
    gas: list[BrightSpot]
    search: GasSearch | None  # None where the flow does not look for gas
    cautions: list[str]


def _clear_abandoned(folder: Path) -> None:
    """A power cut leaves hidden part files. Recent ones may be those of a run that is still going."""
    for path in folder.glob(".*.part.*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_S:
                path.unlink()


def checked(source: Input, flow: Flow) -> tuple[Flow, Line, list[State]]:
    """The flow as it will run on this input; InputError if it cannot."""
    line = flow.over(source.line)
    flow = flow.fitted(line)
    states = flow.states(line, source.start)
    if flow.model:
        flow.model.require_cover(source.cdps)
    if not states[-1].outputs:
        raise InputError(f'{flow.source}: no step saves anything. After stack, add do = "write" with a name.')
    return flow, line, states


def reprocess_line(source: Input, flow: Flow, out: Path, threads: int, progress: Progress) -> Outcome:
    """No file takes its name until all are whole, so a run that is cut short leaves the last run's."""
    flow, line, states = checked(source, flow)
    stages = stages_of(flow.steps, states, line)

    def advance(stage: Stage, count: int) -> None:
        total = len(source.cdps)
        if isinstance(source, LineShots) and stage.domain is Domain.SHOTS:
            total = len(source.stations)
        progress(next(n for n, known in enumerate(stages) if known is stage), stage.name, count, total)

    for stage in stages:
        if not isinstance(stage.steps[0], Sort):
            advance(stage, 0)
    folder, files = source.folder_in(out), []
    read = [] if isinstance(source, LineShots) else [source.file.path]
    for path in read + ([flow.model.path] if flow.model else []):
        if path.resolve() in [
            (folder / f"{name}{source.suffix}.sgy").resolve() for name in states[-1].outputs
        ]:
            raise InputError(f"{path}: the flow would write over it. Change --out, or the section's name.")
    folder.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(folder)
    with ExitStack() as partial_files:

        def begin(name: str) -> Path:
            path = (folder / name).with_stem(Path(name).stem + source.suffix)
            files.append(path.name)
            return partial_files.enter_context(whole_file(path))

        results = Results(source, flow, begin)
        with thread_pool(threads) as pool:
            runner = Runner(pool, threads, line, results.take, advance)
            for _ in runner.stream(stages, source.traces()):
                pass
        results.finish()
    if isinstance(source, LineShots):
        record_finished(
            source.survey.folder, source.run, f"{source.title}, by the flow {flow.source}", folder
        )
    own = (path for name, path in sections_in(folder).items() if name.endswith(source.suffix))
    older = [path.name for path in own if path.name not in files]
    cautions = [f"{step.called()}: {text}." for step in flow.steps if (text := step.caution(line))]
    return Outcome(folder, sorted(files), older, results.gas, results.search, cautions)
