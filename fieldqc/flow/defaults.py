"""Parameters whose defaults are written for air guns, and follow the source and the record from there."""

from enum import Enum
from typing import Annotated

from pydantic.fields import FieldInfo

from fieldqc.flow.traces import Line

# The longest default window is about half of this, so that a record always holds two.
FULL_RECORD_MS = 1000.0


class Follows(Enum):
    """Each value is what `fieldqc steps` says of such a default."""

    PULSE = "less for a higher band"
    WINDOW = "less for a higher band or a short record"
    BAND = "more for a higher band"
    RECORD = "less for a short record"

    @classmethod
    def of(cls, field: FieldInfo) -> "Follows | None":
        return next((mark for mark in field.metadata if isinstance(mark, cls)), None)

    def on(self, line: Line, for_guns: float) -> float:
        """The default on this line, to three figures."""
        match self:
            case Follows.PULSE:
                value = for_guns * line.scale
            case Follows.WINDOW:
                value = for_guns * min(line.scale, line.record_ms / FULL_RECORD_MS)
            case Follows.BAND:
                value = for_guns / line.scale
            case Follows.RECORD:
                value = min(for_guns, line.farthest_echo_m)
        return float(f"{value:.3g}")


PulseLength = Annotated[float, Follows.PULSE]
Window = Annotated[float, Follows.WINDOW]
Hertz = Annotated[float, Follows.BAND]
Aperture = Annotated[float, Follows.RECORD]
