"""Rich's console, less the control codes in what it is given. It is apart because Rich is slow to import."""

from collections.abc import Iterator

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from fieldqc.formats.text import printable


class SafeConsole(Console):
    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterator[Segment]:
        for segment in super().render(renderable, options):
            # Rich has measured a control code as no cell wide, so nothing takes its place.
            yield segment if segment.control else Segment(printable(segment.text, ""), segment.style)
