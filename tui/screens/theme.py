"""A palette as a theme, for the forms and the other widgets that Textual draws."""

from textual.theme import Theme

from ..drawing.palette import Palette


def theme_of(ink: Palette) -> Theme:
    def css(colour: int) -> str:
        return f"#{colour:06x}"

    return Theme(
        ink.name,
        primary=css(ink.accent),
        secondary=css(ink.other),
        accent=css(ink.accent),
        success=css(ink.good),
        warning=css(ink.warning),
        error=css(ink.bad),
        foreground=css(ink.text),
        background=css(ink.paper),
        surface=css(ink.raised),
        panel=css(ink.raised),
        dark=ink.dark,
    )
