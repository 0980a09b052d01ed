"""What one look at the installation found."""

from typing import Literal, NamedTuple


class Result(NamedTuple):
    state: Literal["ok", "note", "fault"]
    topic: str
    text: str
    details: tuple[str, ...] = ()
