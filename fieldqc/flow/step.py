"""What a step is: validated parameters, a check of where it stands in the flow, and its work."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from fieldqc.arrays import Floats, Samples
from fieldqc.errors import InputError
from fieldqc.flow.defaults import Follows
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.seismic.processing.bright import BrightPick
from fieldqc.seismic.processing.windows import rise, unmuted
from fieldqc.settings.base import Bounded

# A gate opens over a few periods of an air gun, or over this share of a short record.
GATE_BLEND_MS, GATE_BLEND_SHARE = 100.0, 0.1
SECTION_BLOCK = 256


class Domain(Enum):
    SHOTS = "shots"
    GATHERS = "CDP gathers"
    SECTION = "the stack"
    DEPTH = "a depth section"


IN_TIME = (Domain.SHOTS, Domain.GATHERS, Domain.SECTION)
BEFORE_STACK = (Domain.SHOTS, Domain.GATHERS)
_MADE_BY = {Domain.GATHERS: "sort", Domain.SECTION: "stack", Domain.DEPTH: "depth"}


@dataclass(frozen=True)
class State:
    """What has been done to the traces when they reach a step."""

    interval_ms: float
    domain: Domain = Domain.SHOTS
    moved_out: bool = False
    migrated: bool = False
    levelled_by: str | None = None  # the step that gave up true amplitudes
    outputs: tuple[str, ...] = ()

    def writing(self, *names: str) -> "State":
        for name in names:
            if name in self.outputs:
                raise InputError(f"an earlier step writes {name} already. Rename or remove one of them")
        return replace(self, outputs=self.outputs + names)

    def require_below_nyquist(self, parameter: str, hz: float) -> None:
        if hz >= 500 / self.interval_ms:
            raise InputError(
                f"{parameter} is {hz:g} Hz, but samples {self.interval_ms:g} ms apart hold nothing above "
                f"{500 / self.interval_ms:g} Hz. Lower it, or resample less"
            )

    def require_moveout(self, removed: bool) -> None:
        if self.moved_out != removed:
            raise InputError(
                "it needs flattened traces. Put an nmo step before it"
                if removed
                else "it needs traces with their moveout. Move it before nmo, or after an inverse_nmo step"
            )


class Reach(NamedTuple):
    """A step works on `block` shots, gathers or stack traces at once, and sees this many to each side."""

    before: int = 0
    after: int = 0
    block: int = 1


class Written(NamedTuple):
    """The next traces of the section to be saved under this name."""

    name: str
    traces: Traces
    unit: str | None = None  # of an attribute that has no sign; None for amplitudes


class AvoPoints(NamedTuple):
    """Reflections at one CDP, scaled so that the seabed stacks to 1."""

    intercept: Floats
    gradient: Floats


class GasSearch(NamedTuple):
    """What a search of some stack traces found. Those with no clear seabed cannot be searched."""

    picks: list[BrightPick]
    traces: int
    searched: int
    fewest_cdps: int
    pulse_ms: float


Product = Written | AvoPoints | GasSearch


class Step(Bounded):
    """Fields are the parameters; the first paragraph of the docstring is what `fieldqc steps` prints."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)
    domains: ClassVar[tuple[Domain, ...]] = IN_TIME
    rising: ClassVar[tuple[str, str]]  # the two ends of a range; those of its bases hold too

    @model_validator(mode="after")
    def _ranges_open(self) -> Self:
        """A default that follows the line is checked once it has its value."""
        for lower, upper in filter(None, (vars(kind).get("rising") for kind in reversed(type(self).__mro__))):
            low, high = getattr(self, lower), getattr(self, upper)
            if None not in (low, high) and low >= high and not {lower, upper} & self.open_defaults().keys():
                raise ValueError(f"{lower} ({low:g}) must be less than {upper} ({high:g})")
        return self

    @classmethod
    def called(cls) -> str:
        return re.sub(r"(?<!^)([A-Z])", r"_\1", cls.__name__).lower()

    def describe(self, defaults: bool = True) -> str:
        given = self.model_dump(exclude_none=True, exclude_defaults=not defaults)
        words = [f"{key}={plain(value)}" for key, value in given.items() if value != []]
        return " ".join([self.called(), *words])

    def open_defaults(self) -> dict[str, Follows]:
        """The parameters that were not given, and whose defaults follow the line."""
        marks = {name: Follows.of(field) for name, field in type(self).model_fields.items()}
        return {name: mark for name, mark in marks.items() if mark and name not in self.model_fields_set}

    def saves(self) -> tuple[str, ...]:
        """The names of the files that the step hands out, without their endings."""
        return ()

    def check(self, state: State, line: Line) -> State:
        """The state after this step; InputError if it cannot stand here."""
        if state.domain not in self.domains:
            order = list(Domain)
            later = [domain for domain in self.domains if order.index(domain) > order.index(state.domain)]
            remedy = (
                f"after a {_MADE_BY[later[0]]} step"
                if later
                else f"before the {_MADE_BY[order[order.index(self.domains[-1]) + 1]]} step"
            )
            wanted = " or ".join(domain.value for domain in self.domains)
            raise InputError(f"it works on {wanted}, not on {state.domain.value}. Put it {remedy}")
        return self.after(state, line).writing(*self.saves())

    def after(self, state: State, line: Line) -> State:
        return state

    def caution(self, line: Line) -> str | None:
        """What the user should know before trusting this step's result."""
        return None

    def margin(self, line: Line) -> int:
        """On a section, how many traces to each side bear on a trace's result."""
        return 0

    def reach(self, domain: Domain, line: Line) -> Reach:
        if domain in BEFORE_STACK:
            return Reach()
        return Reach(self.margin(line), self.margin(line), max(SECTION_BLOCK, self.margin(line)))

    def taken(self, traces: Traces, line: Line) -> Traces:
        """What a step that looks at its neighbours holds of each, as it comes."""
        return traces

    def apply(self, traces: Traces, line: Line) -> Traces:
        return traces

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        """The result for `window[keep]`; the rest of the window is there to be looked at."""
        if domain in BEFORE_STACK:
            return [self.apply(traces, line) for traces in window[keep]]
        return one_by_one(self.apply(joined(window), line).rows(keep))

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        """What the step hands out beside passing the traces on."""
        return ()


def plain(value: object) -> str:
    """A parameter's value as a flow file would have it."""
    if isinstance(value, list):
        return f"[{','.join(map(plain, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def one_by_one(section: Traces) -> list[Traces]:
    return [section.rows(slice(row, row + 1)) for row in range(len(section.cdps))]


class Filter(Step):
    """A step that only changes samples: it keeps mutes and dead traces, and can be held to a time gate."""

    from_ms: float | None = Field(None, ge=0, description="leave earlier times as they are")
    to_ms: float | None = Field(None, gt=0, description="leave later times as they are")

    rising = "from_ms", "to_ms"

    def filtered(self, traces: Traces, line: Line) -> Samples:
        raise NotImplementedError

    def apply(self, traces: Traces, line: Line) -> Traces:
        return self.settled(traces, self.filtered(traces, line)) if traces.samples.any() else traces

    def settled(self, traces: Traces, samples: Samples) -> Traces:
        if self.from_ms or self.to_ms:
            gate = np.ones(samples.shape[1])
            half_ms = min(GATE_BLEND_MS, GATE_BLEND_SHARE * len(gate) * traces.interval_ms) / 2
            if self.from_ms:
                gate *= rise(traces.times_ms - self.from_ms, -half_ms, half_ms)
            if self.to_ms:
                gate *= rise(self.to_ms - traces.times_ms, -half_ms, half_ms)
            samples = traces.samples + gate.astype(np.float32) * (samples - traces.samples)
        return traces.holding(samples * unmuted(traces.samples))


def highest_hz(traces: Traces, line: Line) -> float:
    """Where transforms stop: past the skirt of the survey's band, or at Nyquist."""
    return min(1.25 * line.high_hz, 500 / traces.interval_ms)
