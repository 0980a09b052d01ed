"""A flow file: read, and checked against the line before any work starts."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import resources
from itertools import pairwise
from pathlib import Path

from pydantic import ValidationError

from fieldqc.errors import InputError
from fieldqc.flow.step import Domain, State, Step
from fieldqc.flow.steps import STEPS
from fieldqc.flow.traces import Line
from fieldqc.flow.velocity_model import VelocityModel, read_model
from fieldqc.formats.text import read_text
from fieldqc.seismic.velocity import HungFunction, VelocityFunction
from fieldqc.settings.messages import brief
from fieldqc.settings.toml import load_toml
from fieldqc.words import nearest

DEFAULT = "default"
_KEYS = ("step", "velocities", "seabed_ms", "interval_velocities")


@dataclass(frozen=True)
class Flow:
    source: str  # a path, or the name of a flow that comes with fieldqc
    steps: tuple[Step, ...]
    velocities: VelocityFunction | None = None
    seabed_ms: float | None = None
    model: VelocityModel | None = None

    def over(self, line: Line) -> Line:
        """The line with this flow's own velocities, if any. In a survey their first pick is the seabed."""
        if self.velocities is None:
            return replace(line, model=self.model)
        seabed_ms = self.seabed_ms or (0.0 if line.file_offsets_m else self.velocities.times_ms[0])
        return replace(line, analyses=(HungFunction(1, seabed_ms, self.velocities),), model=self.model)

    def fitted(self, line: Line) -> "Flow":
        """The flow with each default that follows the source or the record worked out for this line."""
        steps = []
        for number, step in enumerate(self.steps, 1):
            found = {name: mark.on(line, getattr(step, name)) for name, mark in step.open_defaults().items()}
            entry = step.model_dump(exclude_unset=True) | found | {"do": step.called()}
            steps.append(make_step(entry, f"{self.source}: step {number}"))
        return replace(self, steps=tuple(steps))

    def writer_of(self, name: str) -> int:
        return next(index for index, step in enumerate(self.steps) if name in step.saves())

    def states(self, line: Line, start: State) -> list[State]:
        """The state before each step, and after the last; InputError for a step that cannot run."""
        states, ahead = [start], list(Domain)[list(Domain).index(start.domain) :]
        for number, step in enumerate(self.steps, 1):
            try:
                if not set(step.domains) & set(ahead):
                    wanted = " or ".join(domain.value for domain in step.domains)
                    raise InputError(f"it works on {wanted}, and the file holds {ahead[0].value}. Remove it")
                states.append(step.check(states[-1], line))
            except InputError as error:
                raise InputError(f"{self.source}: step {number} ({step.called()}): {error}.") from None
        return states


def shipped() -> dict[str, str]:
    """The text of each flow that comes with fieldqc, by name."""
    files = sorted((resources.files("fieldqc.config") / "flows").iterdir(), key=lambda file: file.name)
    return {
        f.name.removesuffix(".toml"): f.read_text(encoding="utf-8") for f in files if f.name.endswith(".toml")
    }


def load_flow(name: str = DEFAULT) -> Flow:
    """A shipped flow by its name, or else the flow in that file."""
    flows = shipped()
    if name in flows and not Path(name).is_file():
        return parse_flow(flows[name], name)
    if not Path(name).exists():
        raise InputError(f"{name}: no such flow file. Give a path, or one of: {', '.join(flows)}.")
    return parse_flow(read_text(Path(name)), name)


def parse_flow(text: str, source: str) -> Flow:
    try:
        table = load_toml(text, source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}. Correct that line.") from None
    for key in table.keys() - _KEYS:
        raise InputError(f"{source}: unknown key {key!r}. {nearest(key, _KEYS)}")
    listed = table.get("step")
    if not isinstance(listed, list) or not listed or not all(isinstance(entry, dict) for entry in listed):
        raise InputError(f'{source}: no steps. Begin each with a line [[step]], then do = "name".')
    steps = tuple(make_step(entry, f"{source}: step {number}") for number, entry in enumerate(listed, 1))
    velocities = _velocities(table["velocities"], source) if "velocities" in table else None
    seabed_ms, model = table.get("seabed_ms"), table.get("interval_velocities")
    if seabed_ms is not None and not (velocities and type(seabed_ms) in (int, float) and 0 < seabed_ms < 1e6):
        raise InputError(f"{source}: seabed_ms must be a two-way time above 0, and goes with velocities.")
    if model is not None and not isinstance(model, str):
        raise InputError(f'{source}: interval_velocities must name a SEG-Y file, such as "velocity.sgy".')
    return Flow(
        source, steps, velocities, seabed_ms, read_model(Path(source).parent / model) if model else None
    )


def step_called(name: object, place: str) -> type[Step]:
    if not isinstance(name, str) or name not in STEPS:
        raise InputError(f"{place}: there is no step {name!r}. {nearest(str(name), STEPS)}")
    return STEPS[name]


def make_step(entry: Mapping[str, object], place: str) -> Step:
    """One `[[step]]` table as a step; the error names every parameter that is wrong."""
    if "do" not in entry:
        raise InputError(f'{place}: it does not say what to do. Add do = "name"; `fieldqc steps` lists them.')
    kind = step_called(entry["do"], place)
    try:
        return kind.model_validate({key: value for key, value in entry.items() if key != "do"})
    except ValidationError as invalid:
        faults = []
        for error in invalid.errors():
            key = str(error["loc"][0]) if error["loc"] else ""
            cause = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
            if error["type"] == "extra_forbidden":
                faults.append(f"unknown parameter {key!r}. {nearest(key, kind.model_fields)}")
            elif error["type"] == "missing":
                faults.append(f"{key} is missing.")
            else:
                faults.append(
                    f"{key} = {brief(entry[key])}: {cause[0].lower()}{cause[1:]}." if key else f"{cause}."
                )
        listed = " ".join(dict.fromkeys(faults))
        raise InputError(
            f"{place} ({kind.called()}): {listed} See `fieldqc steps {kind.called()}`."
        ) from None


def _velocities(picks: object, source: str) -> VelocityFunction:
    try:
        assert isinstance(picks, list)
        times_ms, velocities_m_s = zip(*((float(time), float(speed)) for time, speed in picks), strict=True)
        sound = all(0 <= time < 1e6 for time in times_ms) and all(300 <= v <= 10_000 for v in velocities_m_s)
    except (AssertionError, TypeError, ValueError):
        sound = False
    if not sound or any(early >= late for early, late in pairwise(times_ms)):
        raise InputError(
            f"{source}: velocities must be [[time_ms, velocity_m_s], ...], from the seabed down, "
            "with rising times and velocities from 300 to 10000."
        )
    return VelocityFunction(times_ms, velocities_m_s)
