"""Test panels: one step at several values of a parameter, on a short stretch of the line."""

import tomllib
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.flow import panels_figure
from fieldqc.errors import InputError
from fieldqc.flow.recipe import Flow, make_step, step_called
from fieldqc.flow.runner import Runner, stages_of, thread_pool
from fieldqc.flow.step import BEFORE_STACK, Domain, State, Step
from fieldqc.flow.steps import GROUPS
from fieldqc.flow.steps.imaging import Sort
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.jobs.reprocess.line import Progress
from fieldqc.jobs.reprocess.plain_file import FileSource, Input
from fieldqc.jobs.reprocess.source import LineShots
from fieldqc.log.places import cdp_of
from fieldqc.settings.toml import load_toml

MOST_VALUES = 12
SECTION_CDPS = 160
_FORM = "Write it as STEP.PARAMETER=VALUES, such as radon.cut_ms=10,20,40."


@dataclass(frozen=True)
class Trial:
    index: int  # of the step in the flow
    parameter: str
    variants: dict[str, Step]  # by the label of their panel


def _index_in(flow: Flow, name: str, option: str) -> int:
    """A step by its name, or by its number where the flow has it more than once."""
    listed = ", ".join(f"{number} {step.called()}" for number, step in enumerate(flow.steps, 1))
    if name.isdecimal():
        found = [int(name) - 1] if 1 <= int(name) <= len(flow.steps) else []
    else:
        found = [index for index, step in enumerate(flow.steps) if type(step) is step_called(name, option)]
    if len(found) != 1:
        cause = (
            f"has {name} more than once. Give its number"
            if found
            else f"has no step {name}. Add it to a flow file, or choose"
        )
        raise InputError(f"{option}: the flow {flow.source} {cause}: {listed}.")
    return found[0]


def parse_trial(flow: Flow, text: str) -> Trial:
    target, _, listed = text.partition("=")
    name, _, parameter = target.strip().partition(".")
    if not (name and parameter and listed.strip()):
        raise InputError(f"--test {text}: not understood. {_FORM}")
    try:
        values = load_toml(f"values = [{listed}]", "--test")["values"]
    except tomllib.TOMLDecodeError:
        values = [_value(word.strip()) for word in listed.split(",")]
    if len(values) > MOST_VALUES:
        raise InputError(
            f"--test: {len(values)} panels would be too narrow to read. Give up to {MOST_VALUES} values."
        )
    index = _index_in(flow, name, "--test")
    step = flow.steps[index]
    if type(step) in GROUPS["Outputs"]:
        raise InputError(f"--test: {step.called()} does not change the traces. Test a step before it.")
    given = step.model_dump(exclude_unset=True) | {"do": step.called()}
    variants = {f"{parameter} = {value}": make_step(given | {parameter: value}, "--test") for value in values}
    return Trial(index, parameter, variants)


def _value(word: str) -> object:
    try:
        return load_toml(f"value = {word}", "--test")["value"]
    except tomllib.TOMLDecodeError:
        return word


def _margins(flow: Flow, states: Sequence[State], line: Line) -> tuple[int, int]:
    """How many shots, and how many CDPs, to each side bear on a result."""
    reaches = [
        (state.domain, step.reach(state.domain, line))
        for step, state in zip(flow.steps, states, strict=False)
    ]
    shots = sum(max(reach[:2]) for domain, reach in reaches if domain is Domain.SHOTS)
    return shots, sum(max(reach[:2]) for domain, reach in reaches if domain is not Domain.SHOTS)


def _within(stream: Iterable[Traces], cdps: range) -> Iterator[Traces]:
    return (traces for traces in stream if int(traces.cdps[0]) in cdps)


def _flows_to_compare(
    flow: Flow, trial: Trial, last: int, line: Line, start: State
) -> dict[str, tuple[Flow, list[State]]]:
    before, after = flow.steps[: trial.index], flow.steps[trial.index + 1 : last + 1]
    flows = {
        label: replace(flow, steps=(*before, step, *after)).fitted(line)
        for label, step in trial.variants.items()
    }
    checked = {label: (variant, variant.states(line, start)) for label, variant in flows.items()}
    without = replace(flow, steps=before + after).fitted(line)
    try:
        states = without.states(line, start)
    except InputError:
        return checked
    alike = states[-1].domain is next(iter(checked.values()))[1][-1].domain
    return {f"without {flow.steps[trial.index].called()}": (without, states)} | checked if alike else checked


class _Stretch(NamedTuple):
    shown: range
    needed: range  # the CDPs that bear on those shown
    place: str
    read: Callable[[], Iterable[Traces]]


def _about_shot(
    source: LineShots, shot: int | None, domain: Domain, more_shots: int, more_cdps: int
) -> _Stretch:
    line, stations = source.line, source.stations
    points = [station.shot for station in stations]
    if shot is not None and not min(points) <= shot <= max(points):
        raise InputError(
            f"--at: {source.title} has no shot {shot}. Give one from {points[0]} to {points[-1]}."
        )
    at = len(points) // 2 if shot is None else min(range(len(points)), key=lambda n: abs(points[n] - shot))
    near_cdp = cdp_of(stations[at].place)
    # A gather or a stack is taken under the middle of the cable, where the fold is likeliest to be full.
    middle = near_cdp if domain is Domain.SHOTS else near_cdp - line.cable_cdps // 2
    half = 0 if domain in BEFORE_STACK else SECTION_CDPS // 2
    shown = range(middle - half, middle + half + 1)
    needed = range(shown.start - more_cdps, shown.stop + more_cdps)
    beyond = needed.stop + (0 if domain is Domain.SHOTS else line.cable_cdps - 1)
    first, end = (bisect_left(stations, cdp, key=lambda s: cdp_of(s.place)) for cdp in (needed.start, beyond))
    feeding = stations[max(first - more_shots, 0) : end + more_shots]
    place = f"shot {points[at]}" if domain is Domain.SHOTS else f"CDP {middle}"
    return _Stretch(shown, needed, place, lambda: source.read(feeding))


def _about_cdp(source: FileSource, cdp: int | None, domain: Domain, more_cdps: int) -> _Stretch:
    cdps = source.cdps
    cdp = list(source.gathers)[len(source.gathers) // 2] if cdp is None else cdp
    if cdp not in source.gathers:
        raise InputError(f"--at: {source.title} has no CDP {cdp}. Give one from {cdps[0]} to {cdps[-1]}.")
    at, half = cdps.index(cdp), 0 if domain in BEFORE_STACK else SECTION_CDPS // 2
    shown, needed = (cdps[max(at - side, 0) : at + side + 1] for side in (half, half + more_cdps))
    return _Stretch(shown, needed, f"CDP {cdp}", lambda: source.traces(needed))


def make_panels(
    source: Input,
    flow: Flow,
    trial: Trial,
    through: str | None,
    at: int | None,
    threads: int,
    progress: Progress,
) -> tuple[dict[str, Traces], str]:
    """Each panel by its label, and the place that they show. `through` is a later step to run on to."""
    last = trial.index if through is None else _index_in(flow, through, "--through")
    if last < trial.index:
        raise InputError(f"--through: {through} comes before the step under test. Name a later step.")
    line = flow.over(source.line)
    compared = _flows_to_compare(flow, trial, last, line, source.start)
    first, states = compared[next(iter(trial.variants))]
    more_shots, more_cdps = map(max, zip(*(_margins(*pair, line) for pair in compared.values()), strict=True))
    if isinstance(source, LineShots):
        shown, needed, place, read = _about_shot(source, at, states[-1].domain, more_shots, more_cdps)
    else:
        shown, needed, place, read = _about_cdp(source, at, states[-1].domain, more_cdps)
    panels = {}
    progress(0, "panels", 0, len(compared))
    with thread_pool(threads) as pool:
        runner = Runner(pool, threads, line)

        def through_steps(
            steps: Sequence[Step], states: Sequence[State], stream: Iterable[Traces]
        ) -> Iterable[Traces]:
            for stage in stages_of(steps, states, line):
                stream = runner.stream([stage], stream)
                stream = _within(stream, needed) if isinstance(stage.steps[0], Sort) else stream
            return stream

        # What comes before the step is done once, unless it is shots: they would not fit in memory.
        shared = 0 if states[trial.index].domain is Domain.SHOTS else trial.index
        held = list(through_steps(first.steps[:shared], states, read())) if shared else []
        for label, (variant, own) in compared.items():
            stream = through_steps(variant.steps[shared:], own[shared:], held or read())
            found = list(_within(stream, shown))
            # Where shots are closer than CDPs, several have their near trace in one.
            panels[label] = found[0] if own[-1].domain is Domain.SHOTS else joined(found)
            progress(0, "panels", 1, len(compared))
    return panels, place


def write_panels(source: Input, name: str, panels: dict[str, Traces], place: str, out: Path) -> Path:
    path = source.folder_in(out) / f"test.{name}{source.suffix}.png"
    save(panels_figure(panels, f"{source.title}, {place}: {name}"), path)
    return path
