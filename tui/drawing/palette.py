"""The colours of day and night, as 0xRRGGBB."""

from dataclasses import dataclass, replace

import numpy as np

BOLD = 1 << 24  # added to a colour of text
LEVELS = 33  # odd, so that zero has one; and few enough for the styles of all pairs to be cached

Ramp = tuple[int, ...]


def ramp(*stops: int) -> Ramp:
    """Evenly through these colours."""
    at, known = np.linspace(0, 1, LEVELS), np.linspace(0, 1, len(stops))
    parts = [np.interp(at, known, [stop >> bit & 255 for stop in stops]).round() for bit in (16, 8, 0)]
    return tuple(
        int(red) << 16 | int(green) << 8 | int(blue) for red, green, blue in zip(*parts, strict=True)
    )


@dataclass(frozen=True)
class Palette:
    name: str
    dark: bool
    paper: int
    raised: int
    rule: int
    dim: int
    text: int
    accent: int
    good: int
    warning: int
    bad: int
    other: int  # cursors, and what the operator did
    pick: int
    strength: Ramp
    signed: Ramp
    noise: Ramp
    semblance: Ramp
    classes: Ramp

    def of(self, word: str | None) -> int:
        """The colour of a verdict, a severity or the state of a limit."""
        if word in ("reshoot", "alarm", "over"):
            return self.bad
        if word in ("review", "warning"):
            return self.warning
        return self.good if word in ("accept", "pass") else self.dim

    def in_greys(self) -> "Palette":
        """Pictures for NO_COLOR, and for a terminal of 256 colours: it has 24 greys, but 6 steps of a hue."""
        greys = ramp(0x121212, 0xEEEEEE) if self.dark else ramp(0xFAFAFA, 0x121212)
        warm = (0xD7AF5F, 0xFFFFAF) if self.dark else (0xD75F00, 0x870000)
        noise = ramp(greys[0], greys[5], greys[12], *warm)
        return replace(self, strength=greys, signed=ramp(0xF4F4F4, 0x080808), noise=noise)


NIGHT = Palette(
    name="night",
    dark=True,
    paper=0x121316,
    raised=0x26282D,
    rule=0x41454E,
    dim=0x8A909C,
    text=0xD7DAE0,
    accent=0x5FB8E8,
    good=0x6CC790,
    warning=0xF0B84D,
    bad=0xFF6B63,
    other=0xC39BF0,
    pick=0xFF8C1A,
    strength=ramp(0x121316, 0x1B2A3D, 0x2F5573, 0x5F8FA3, 0xC2C3A8, 0xFFF1CF),
    signed=ramp(0xA8DCFF, 0x3474A8, 0x121316, 0xB8682A, 0xFFE2A8),
    noise=ramp(0x0B0D1A, 0x16304F, 0x1F6373, 0x5FA070, 0xF0B84D, 0xFFF1CF),
    semblance=ramp(0x121316, 0x221A45, 0x5A2473, 0xA83A6B, 0xEE7B4F, 0xFCE9A8),
    classes=ramp(0xFDE725, 0x5EC962, 0x21A19C, 0x3B72B5, 0x6A4FB0),
)
DAY = Palette(
    name="day",
    dark=False,
    paper=0xFAFAFA,
    raised=0xE3E4E6,
    rule=0xB4B7BE,
    dim=0x626772,
    text=0x1F2227,
    accent=0x0A66A8,
    good=0x17783F,
    warning=0x9A6200,
    bad=0xC6261E,
    other=0x7A3FBF,
    pick=0xE05A00,
    strength=ramp(0xFAFAFA, 0xDFE3DF, 0x9DB7C0, 0x4F7F9F, 0x234468, 0x0A1226),
    signed=ramp(0x123C78, 0x6FA3D0, 0xFAFAFA, 0xE08A60, 0x8A1410),
    noise=ramp(0xFFFFFF, 0xD5E8EE, 0x8CC4C4, 0xC9A040, 0xC0501E, 0x501010),
    semblance=ramp(0xFAFAFA, 0xF9E9B8, 0xF3A566, 0xC9506E, 0x6F2A80, 0x221A45),
    classes=ramp(0xD9B800, 0x45AD4C, 0x1B8783, 0x33598F, 0x440154),
)
