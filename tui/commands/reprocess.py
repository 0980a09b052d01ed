"""`fieldqc reprocess` and `fieldqc steps`."""

import inspect
import re
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldqc.errors import InputError

from .common import FOLDER, source_option, streamer_option, survey_argument
from .output import console, echo, echo_own

if TYPE_CHECKING:
    from fieldqc.flow.step import Step
    from fieldqc.jobs.reprocess.line import Outcome, Progress
    from fieldqc.jobs.reprocess.plain_file import Input

GAS_LISTED = 10


def _shot_range(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"(-?\d+)-(-?\d+)", text.strip())):
        raise click.BadParameter("write it as FIRST-LAST, such as 1001-1200")
    return int(found[1]), int(found[2])


@click.command()
@survey_argument
@click.option("--line", metavar="NAME", help="The line of the survey to process.")
@click.option(
    "--out",
    required=True,
    type=FOLDER,
    help="Results go in a folder for the line, inside this one.",
)
@click.option(
    "--flow", default="default", metavar="FILE", help="A flow file, or default, hard-seabed or amplitude."
)
@click.option("--sequence", type=int, help="An earlier sequence of the line, in place of its latest.")
@source_option
@streamer_option
@click.option("--shots", metavar="FIRST-LAST", callback=_shot_range, help="Only these shot points.")
@click.option(
    "--spacing",
    type=click.FloatRange(0.01, 1000),
    metavar="M",
    help="Metres between the CDPs of a SEG-Y file, in place of its positions.",
)
@click.option("--threads", type=click.IntRange(1, 1024), help="Cores to use; all of them, unless given.")
@click.option(
    "--test", metavar="STEP.PARAMETER=VALUES", help="Draw test panels instead, as radon.cut_ms=10,20,40."
)
@click.option(
    "--at",
    type=int,
    metavar="SHOT",
    help="Where to take the panels (a CDP, in a file); the middle, unless given.",
)
@click.option("--through", metavar="STEP", help="Show the panels after this later step, such as stack.")
def reprocess(
    survey: Path,
    line: str | None,
    out: Path,
    flow: str,
    sequence: int | None,
    source: str | None,
    streamer: str | None,
    shots: tuple[int, int] | None,
    spacing: float | None,
    threads: int | None,
    test: str | None,
    at: int | None,
    through: str | None,
) -> None:
    """Run the end-of-line flow: demultiple, stack, migration, depth and AVO.

    Reads the shot files, with the log's edits, positions and velocities. The recorder may be running.
    Each source with each streamer is processed as a line of its own.
    SURVEY may instead be a SEG-Y file, of a stack or of CDP gathers, with a --flow of your own.
    """
    if test is None and (at is not None or through is not None):
        raise click.UsageError("--at and --through go with --test.")
    from fieldqc.flow.recipe import load_flow
    from fieldqc.flow.runner import every_core
    from fieldqc.jobs.reprocess.line import checked, reprocess_line
    from fieldqc.jobs.reprocess.panels import make_panels, parse_trial, write_panels

    began, steps, cores = time.monotonic(), load_flow(flow), threads or every_core()
    trial = None if test is None else parse_trial(steps, test)
    inputs = _open(survey, line, flow, sequence, shots, (source, streamer), spacing)
    if trial:
        name = f"{steps.steps[trial.index].called()}.{trial.parameter}"
        with _progress() as progress:
            panels = make_panels(inputs[0], steps, trial, through, at, cores, progress)
        echo(write_panels(inputs[0], name, *panels, out))
        return
    for each in inputs:
        try:
            checked(each, steps)
        except InputError as error:
            if len(inputs) == 1:
                raise
            raise InputError(f"{each.title}: {error} Or choose with --source and --streamer.") from None
    for each in inputs:
        with _progress() as progress:
            outcome = reprocess_line(each, steps, out, cores, progress)
        for text in _summary(each, outcome, time.monotonic() - began):
            echo(text)
        began = time.monotonic()


def _open(
    path: Path,
    line: str | None,
    flow: str,
    sequence: int | None,
    shots: tuple[int, int] | None,
    gear: tuple[str | None, str | None],
    spacing_m: float | None,
) -> "Sequence[Input]":
    from fieldqc.formats.shotfiles import shot_format
    from fieldqc.jobs.reprocess.plain_file import open_file
    from fieldqc.jobs.reprocess.source import open_sources
    from fieldqc.survey import load_survey

    if path.suffix.lower() in (".sgy", ".segy") or (path.is_file() and shot_format(path)):
        if line is not None or sequence is not None or shots or any(gear):
            raise click.UsageError(
                "--line, --sequence, --source, --streamer and --shots go with a survey, not a SEG-Y file."
            )
        if not Path(flow).is_file():
            raise click.UsageError(
                "The shipped flows start from shots. Give a SEG-Y file its own, with --flow."
            )
        return [open_file(path, spacing_m)]
    if line is None:
        raise click.UsageError("Missing option '--line'.")
    if spacing_m:
        raise click.UsageError("--spacing goes with a SEG-Y file. A survey's comes from its [spread].")
    sources, empty = open_sources(load_survey(path), line, sequence, shots, *gear)
    for title in empty:
        echo(f"{title}: left out, since it has no shot that is fit to stack.")
    return sources


@contextmanager
def _progress() -> Iterator["Progress"]:
    """Bars on a terminal. A polite kill is taken as Ctrl-C meanwhile, so that half files are cleared away."""
    from rich import progress

    screen = console(stderr=True)
    name = progress.TextColumn("{task.description}", markup=False)
    columns = name, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    tasks: dict[int, progress.TaskID] = {}
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress.Progress(
            *columns, console=screen, transient=True, disable=not screen.is_terminal
        ) as bars:

            def advance(part: int, title: str, count: int, total: int) -> None:
                if part not in tasks:
                    tasks[part] = bars.add_task(title, total=total)
                bars.advance(tasks[part], count)

            yield advance
    finally:
        signal.signal(signal.SIGTERM, previous)


def _summary(source: "Input", outcome: "Outcome", seconds: float) -> Iterator[str]:
    import numpy as np

    from fieldqc.jobs.reprocess.source import LineShots

    line, cdps = source.line, np.array(source.cdps)
    cdps = cdps[source.has(cdps)]
    held = f"{len(source.stations):,} shots" if isinstance(source, LineShots) else source.start.domain.value
    yield f"{source.title}: {held}, {len(cdps):,} CDPs, in {seconds:.0f} s."
    if not isinstance(source, LineShots):
        apart = "not measured" if np.isnan(line.cdp_interval_m) else f"{line.cdp_interval_m:.4g} m"
        yield f"CDP interval: {apart}. Band: {line.low_hz:g} to {line.high_hz:g} Hz."
    elif line.scale < 1:
        yield f"Band: {line.low_hz:.0f} to {line.high_hz:.0f} Hz. The steps' default times are scaled to it."
    files = ", ".join(name for name in outcome.files if not name.endswith(".png"))
    yield f"{outcome.folder}: {files}, and pictures."
    if outcome.older:
        yield f"Also there, from an earlier run: {', '.join(outcome.older)}."
    if isinstance(source, LineShots) and (
        others := [str(n) for n in source.sequences if n != source.sequence]
    ):
        yield f"The line was also shot as sequence {', '.join(others)}; --sequence chooses."
    yield from outcome.cautions
    if unplaced := int(np.isnan(source.positions_m(cdps)[0]).sum()):
        yield f"{unplaced:,} CDPs have no navigation; their coordinates are written as 0."
    if (search := outcome.search) is None:
        return
    if not search.searched:
        yield "Possible gas: not measured, since the stack shows no clear seabed to compare with."
        return
    share = search.searched / search.traces
    yield f"Possible gas, in the {share:.0%} of the line with a clear seabed: {len(outcome.gas) or 'none'}."
    for spot in sorted(outcome.gas, key=lambda spot: -spot.brightest.strength)[:GAS_LISTED]:
        pick, shots = spot.brightest, source.shots_at(np.array([spot.first_cdp, spot.last_cdp]))
        points = "" if shots is None else f"SP {shots[0]}-{shots[1]}, "
        yield (
            f"  {points}CDP {spot.first_cdp}-{spot.last_cdp}: {pick.below_seabed_ms:g} ms "
            f"under the seabed, reversed, and {pick.strength:.1f} times as strong."
        )


@click.command()
@click.argument("names", nargs=-1)
@click.option("--flow", metavar="NAME", help="Print a shipped flow instead, to start one of your own from.")
def steps(names: tuple[str, ...], flow: str | None) -> None:
    """List the steps that a flow can have, with their parameters and defaults; or only those NAMES."""
    from fieldqc.flow.recipe import shipped, step_called
    from fieldqc.flow.steps import GROUPS
    from fieldqc.words import nearest

    if flow is not None:
        if flow not in (flows := shipped()):
            raise click.BadParameter(
                f"there is no flow {flow!r}. {nearest(flow, flows)}", param_hint="--flow"
            )
        echo(flows[flow], nl=False)
        return
    wanted = [step_called(name, "steps") for name in names]
    page = click.HelpFormatter(max_width=110)
    for title, group in GROUPS.items():
        if chosen := [step for step in group if step in wanted or not wanted]:
            with page.section(click.style(title, underline=True)):
                for step in chosen:
                    _describe(step, page)
    echo_own(page.getvalue(), nl=False)


def _describe(step: type["Step"], page: click.HelpFormatter) -> None:
    from fieldqc.flow.defaults import Follows
    from fieldqc.flow.step import Filter, plain

    page.write_paragraph()
    where = ", ".join(domain.value for domain in step.domains)
    page.write_text(f"{click.style(step.called(), bold=True)} (on {where})")
    with page.indentation():
        page.write_text(inspect.cleandoc(step.__doc__ or ""))
        rows = []
        for name, field in sorted(step.model_fields.items(), key=lambda item: item[0] in Filter.model_fields):
            default = "" if field.default is None else f" = {plain(field.default)}"
            follows = Follows.of(field)
            rows.append(
                (
                    f"{name}{' (required)' if field.is_required() else default}".ljust(26),
                    f"{field.description}; unset, {follows.value}" if follows else field.description or "",
                )
            )
        if rows:
            page.write_dl(rows)
