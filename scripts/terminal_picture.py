"""A running app's screen as a picture, with blocks, braille and rules drawn as a good terminal does."""

from functools import cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len

WIDTH, HEIGHT = 9, 18  # of a cell
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_RULES = {"─": "lr", "│": "ud", "┴": "lru"}
_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@cache
def _mask(glyph, bold):
    mask = Image.new("L", (WIDTH * max(cell_len(glyph), 1), HEIGHT))
    pen, x, y = ImageDraw.Draw(mask), WIDTH // 2, HEIGHT // 2
    if "▁" <= glyph <= "█":
        pen.rectangle((0, round(HEIGHT * (ord("█") - ord(glyph)) / 8), WIDTH, HEIGHT), 255)
    elif glyph in "▀▌":
        pen.rectangle((0, 0, WIDTH, y - 1) if glyph == "▀" else (0, 0, x - 1, HEIGHT), 255)
    elif "⠀" <= glyph <= "⣿":
        for bit, (column, row) in enumerate(_DOTS):
            if ord(glyph) >> bit & 1:
                left, top = int(1.5 + column * WIDTH / 2), int(1.5 + row * HEIGHT / 4)
                pen.rectangle((left, top, left + 1, top + 1), 255)
    elif glyph in _RULES:
        for side in _RULES[glyph]:
            pen.line((x, y, *{"l": (0, y), "r": (WIDTH, y), "u": (x, 0), "d": (x, HEIGHT)}[side]), 255)
    elif glyph == "━":
        pen.rectangle((0, y - 1, WIDTH, y + 1), 255)
    elif glyph in "╭╮╰╯":
        left, top = x - 40 * (glyph in "╮╯"), y - 40 * (glyph in "╰╯")
        pen.rounded_rectangle((left, top, left + 40, top + 40), 4, outline=255)
    else:
        font = ImageFont.truetype(_FONTS / f"DejaVuSansMono{'-Bold' * bold}.ttf", 15)
        pen.text((0, 0), glyph, 255, font)
    return mask


def screen_lines(app):
    """The segments of each row, as the terminal is sent them."""
    update = app.screen._compositor.render_update(full=True, screen_stack=app._background_screens)
    return app.console.render_lines(update, app.console.options.update_dimensions(*app.size))


def picture_of(app):
    picture = Image.new("RGB", (app.size.width * WIDTH, app.size.height * HEIGHT))
    for row, segments in enumerate(screen_lines(app)):
        x, y = 0, row * HEIGHT
        for text, style, control in segments:
            if control or not style:
                continue
            ink, paper = (tuple(c.get_truecolor()) if c else (0, 0, 0) for c in (style.color, style.bgcolor))
            ink, paper = (paper, ink) if style.reverse else (ink, paper)
            picture.paste(paper, (x, y, x + cell_len(text) * WIDTH, y + HEIGHT))
            for glyph in text:
                picture.paste(ink, (x, y), _mask(glyph, bool(style.bold)))
                x += cell_len(glyph) * WIDTH
    return picture
