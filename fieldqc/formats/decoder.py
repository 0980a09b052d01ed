"""What ingest asks of a feed's format."""

from typing import Any, Protocol

from fieldqc.formats.readings import Reading


class Decoder(Protocol):
    """Turns the lines of one file, in order, into readings.

    Under "unused" in its state it may name kinds of line that it passes over, each with what that carries.
    """

    state: dict[str, Any]  # all that it remembers between lines; stored as JSON with the place in the file

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        """Nothing for a line of no interest; `UnreadableLineError` for one that is damaged."""
        ...


class NamedDecoder:
    """What a format with no settings of its own starts from: the feed's name, and its stored state."""

    def __init__(self, feed: str, state: dict[str, Any] | None = None) -> None:
        self.feed = feed
        self.state: dict[str, Any] = state or {}
