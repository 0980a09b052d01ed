"""Plain glyphs, for consoles whose fonts have little more than code page 437."""

import os
import sys


def has_braille() -> bool:
    """No terminal says what its font holds, so this goes by its kind, unless FIELDQC_GLYPHS says."""
    chosen = os.environ.get("FIELDQC_GLYPHS", "").strip().lower()
    if chosen in ("plain", "full"):
        return chosen == "full"
    if sys.platform == "win32":  # the old console sets none of these
        return any(name in os.environ for name in ("WT_SESSION", "TERM_PROGRAM", "SSH_TTY", "TERM"))
    else:
        return not os.environ.get("TERM", "").startswith(("linux", "vt"))


def _for_dots(bits: int) -> str:
    """A braille cell has four rows of two dots; the mark sits where they do."""
    top, middle, bottom = bits & 0x09, bits & 0x36, bits & 0xC0
    if top and bottom:
        return "|"
    if bits.bit_count() > 3:
        return "*"
    return "." if bottom else "'" if top else "-" if middle else " "


_LIKE = {
    "┌": "╭",
    "┐": "╮",
    "└": "╰",
    "┘": "╯",
    "─": "━╌╸╺▔",
    "│": "┃┊▏▎▕",
    "_": "▁▂",
    "▄": "▃▅",
    "█": "▆▇▉▊",
    "▌": "▋▍",
    "x": "✖",
    "√": "✓",
    "*": "◆●",
    "\\": "↖↘",
    "/": "↗↙",
    "-": "−",
    "'": "′",
    '"': "“”",
    "«": "⏎",
    "~": "…",
}
PLAIN = str.maketrans(
    {chr(0x2800 + bits): _for_dots(bits) for bits in range(256)}
    | {glyph: plain for plain, glyphs in _LIKE.items() for glyph in glyphs}
)
