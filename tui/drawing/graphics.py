"""Pixels in a terminal: asking whether it has them, and the sixel and kitty encodings."""

import base64
import io
import os
import re
import sys
import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indexed = NDArray[np.uint8]  # (rows, columns) of pixels: 0 is clear, and n is the nth colour

# Kitty graphics, a cell's size, the sixel colours; and last the attributes, which every terminal answers.
_QUESTIONS = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\\x1b[16t\x1b[?1;1;0S\x1b[c"
_ATTRIBUTES = re.compile(r"\x1b\[\?([\d;]*)c")
_PATIENCE_S = 0.5
_VT340_CELL = 10, 20  # Windows Terminal scales sixels as if its cells were these
_RUN = 6  # the length of `!nnnnc`; shorter runs are written out
_KITTY_CHUNK = 4096


class Graphics(NamedTuple):
    protocol: Literal["sixel", "kitty"]
    cell: tuple[int, int]  # width and height, in pixels
    colours: int = 256


def understood(replies: str, cell: tuple[int, int] | None = None) -> Graphics | None:
    """`cell` is what the system says, for a terminal that does not."""
    if size := re.search(r"\x1b\[6;(\d{1,3});(\d{1,3})t", replies):
        cell = int(size[2]), int(size[1])
    if not cell or not 4 <= min(cell) <= max(cell) <= 200:
        return None
    if "\x1b_Gi=31;OK" in replies:
        return Graphics("kitty", cell)
    attributes, colours = _ATTRIBUTES.search(replies), re.search(r"\x1b\[\?1;0;(\d{1,6})S", replies)
    if attributes and "4" in attributes[1].split(";")[1:]:
        return Graphics("sixel", cell, max(int(colours[1]), 16) if colours else 256)
    return None


def terminal_graphics() -> Graphics | None:
    """Before the screens start, which would take the terminal's answers for keys."""
    wish = os.environ.get("FIELDQC_PIXELS", "").lower()
    if wish == "off" or "NO_COLOR" in os.environ or not (sys.stdin.isatty() and sys.stdout.isatty()):
        return None
    # tmux claims sixel whatever terminal it is in, and the Linux console prints the questions.
    mute = "TMUX" in os.environ or os.environ.get("TERM", "").startswith(("screen", "tmux", "linux"))
    found = None if mute else _ask()
    return found or (Graphics("sixel", _VT340_CELL) if wish == "sixel" else None)


def _ask() -> Graphics | None:
    if sys.platform == "win32":
        return None
    else:
        import fcntl
        import select
        import struct
        import termios
        import tty

        keys, replies, deadline = sys.stdin.fileno(), "", time.monotonic() + _PATIENCE_S
        before = termios.tcgetattr(keys)
        try:
            tty.setcbreak(keys)
            sys.stdout.write(f"{_QUESTIONS}\r\x1b[K")
            sys.stdout.flush()
            while not _ATTRIBUTES.search(replies) and (left_s := deadline - time.monotonic()) > 0:
                if select.select([keys], [], [], left_s)[0]:
                    replies += os.read(keys, 256).decode("latin-1")
        finally:
            termios.tcsetattr(keys, termios.TCSAFLUSH, before)
        rows, columns, width, height = struct.unpack("4H", fcntl.ioctl(keys, termios.TIOCGWINSZ, bytes(8)))
        return understood(replies, (width // columns, height // rows) if rows and columns else None)


def sixel(image: Indexed, colours: Sequence[int]) -> str:
    """Each band of six rows is sent once for each colour in it (DEC's VT330/VT340 graphics manual)."""
    height, width = image.shape
    bands = np.pad(image, ((0, -height % 6), (0, 0))).reshape(-1, 6, width)
    bits = np.zeros((len(bands), len(colours) + 1, width), np.uint8)
    band, column = np.arange(len(bands))[:, None], np.arange(width)
    for row in range(6):
        bits[band, bands[:, row], column] |= 1 << row
    bits[:, 0] = 0
    used = bits.max(axis=2) > 0
    used[:, 0] = True  # an empty pass, so that a clear band still moves down
    which_band, colour = np.nonzero(used)
    passes = np.empty((len(colour), width + 4), np.uint8)
    passes[:, 0], passes[:, 1], passes[:, 2] = ord("#"), ord("0") + colour // 10, ord("0") + colour % 10
    passes[:, 3:-1] = bits[used] + ord("?")
    passes[:, -1] = np.where(np.diff(which_band, append=which_band[-1]), ord("-"), ord("$"))
    letters = passes.ravel()
    starts = np.append(0, np.flatnonzero(letters[1:] != letters[:-1]) + 1)
    runs = np.diff(starts, append=len(letters))
    lengths, long = np.minimum(runs, _RUN), runs > _RUN
    text, at = np.repeat(letters[starts], lengths), (np.cumsum(lengths) - lengths)[long]
    text[at] = ord("!")
    for digit in range(4):
        text[at + 1 + digit] = ord("0") + runs[long] // 10 ** (3 - digit) % 10
    defined = "".join(
        f"#{n};2;" + ";".join(str(round(part / 2.55)) for part in colour.to_bytes(3))
        for n, colour in enumerate(colours, 1)
    )
    return f'\x1bP0;1;0q"1;1;{width};{height}{defined}{text.tobytes().decode("ascii")}\x1b\\'


def kitty(image: Indexed, colours: Sequence[int], number: int) -> str:
    """It takes the place of the last image with this number."""
    from PIL import Image

    picture, file = Image.fromarray(image), io.BytesIO()
    picture.putpalette(b"".join(colour.to_bytes(3) for colour in (0, *colours)))
    picture.save(file, "PNG", compress_level=1, transparency=0)
    text = base64.b64encode(file.getvalue()).decode("ascii")
    chunks = [text[at : at + _KITTY_CHUNK] for at in range(0, len(text), _KITTY_CHUNK)]
    head = f"a=T,f=100,i={number},p=1,C=1,"
    return "".join(
        f"\x1b_G{'' if n else head}q=2,m={int(n + 1 < len(chunks))};{chunk}\x1b\\"
        for n, chunk in enumerate(chunks)
    )


def kitty_removal(number: int) -> str:
    return f"\x1b_Ga=d,d=I,i={number},q=2\x1b\\"
