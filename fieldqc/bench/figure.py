"""A measurement beside its target."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figure:
    name: str  # for programs
    label: str  # for people
    value: float | None  # None where this system does not tell
    unit: str = ""
    most: float | None = None
    least: float | None = None

    @property
    def holds(self) -> bool | None:
        """None with no target, or no measurement."""
        if self.value is None or (self.most is None and self.least is None):
            return None
        return (self.most is None or self.value <= self.most) and (
            self.least is None or self.value >= self.least
        )


@dataclass(frozen=True)
class Result:
    subject: str  # what was timed, with its size
    figures: list[Figure]
    notes: list[str] = field(default_factory=list)
