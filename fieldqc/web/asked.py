"""All that a request may ask, each within its bounds."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Snapshot

_Place = Annotated[float, Field(ge=-1e8, le=1e8)]
_Count = Annotated[int, Field(ge=-(2**62), le=2**62)]
_LEAST_SPAN = 1e-6


class Asked(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    sequence: _Count | None = None  # None follows the live line
    shot: _Count | None = None  # its time; None follows the newest
    of: Literal["gather", "section"] = "section"
    kind: Annotated[int, Field(ge=0, le=999)] = 0  # of section
    subline: Annotated[int, Field(ge=0, le=999)] = 0  # a source with a streamer
    edition: _Count = 0  # differs when the traces do
    left: _Place | None = None  # with no edges, the whole is shown
    right: _Place | None = None
    top: _Place | None = None
    bottom: _Place | None = None
    width: Annotated[int, Field(ge=1, le=2560)] = 800
    height: Annotated[int, Field(ge=1, le=1600)] = 600
    gain: Annotated[int, Field(ge=-60, le=60)] = 0  # dB
    agc: bool = True
    wiggles: bool = False
    x: _Place = 0  # of the sample to read out
    y: _Place = 0

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        for low, high in (self.left, self.right), (self.top, self.bottom):
            if (low is None) != (high is None) or (low is not None and (high or 0) - low < _LEAST_SPAN):
                raise ValueError("give left below right, and top below bottom")
        return self

    def line(
        self, snapshot: Snapshot, with_shots: bool = False, legs: bool = False
    ) -> SequenceSummary | None:
        if self.sequence is None:
            return snapshot.live_line(with_shots, legs)
        for line in snapshot.sequences:
            if line.sequence == self.sequence:
                return line
        raise NothingToShow(f"There is no sequence {self.sequence}.")

    def line_with_shots(self, snapshot: Snapshot) -> SequenceSummary | None:
        return self.line(snapshot, with_shots=True)
