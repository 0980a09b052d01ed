"""The screens on a console that has no braille."""

from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from ..drawing.glyphs import PLAIN


class PlainGlyphs(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [segment._replace(text=segment.text.translate(PLAIN)) for segment in segments]
