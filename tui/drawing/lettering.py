"""Letters that can be read from across the room."""

import numpy as np

from .sheet import Sheet

_LETTERS = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# .## ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "A": ".##. #..# #### #..# #..#",
    "C": ".### #... #... #... .###",
    "E": "#### #... ###. #... ####",
    "H": "#..# #..# #### #..# #..#",
    "I": "### .#. .#. .#. ###",
    "O": ".##. #..# #..# #..# .##.",
    "P": "###. #..# ###. #... #...",
    "R": "###. #..# ###. #..# #..#",
    "S": ".### #... .##. ...# ###.",
    "T": "##### ..#.. ..#.. ..#.. ..#..",
    "V": "#...# #...# #...# .#.#. ..#..",
    "W": "#...# #...# #.#.# ##.## #...#",
    "<": "..#.. .##.. ##### .##.. ..#..",
    ">": "..#.. ..##. ##### ..##. ..#..",
    " ": ". . . . .",
}
_HALVES = np.array(list(" ▀▄█"))


def write_large(sheet: Sheet, text: str, ink: int, largest: int = 9) -> None:
    """In the middle of the sheet, as large as fits; as plain text if three rows of it do not."""
    rows = zip(*(_LETTERS[letter].split() for letter in text), strict=True)
    pixels = np.array([list(".".join(row)) for row in rows]) == "#"
    size = min(sheet.width // pixels.shape[1], 2 * sheet.height // 5, largest)
    if size < 1:
        sheet.write_centred(sheet.height // 2, (text, ink))
        return
    pixels = pixels.repeat(size, 0).repeat(size, 1)
    pixels = np.pad(pixels, ((len(pixels) % 2, 0), (0, 0)))
    height, width = len(pixels) // 2, pixels.shape[1]
    place = sheet.part((sheet.width - width) // 2, (sheet.height - height) // 2, width, height)
    place.glyphs[:], place.inks[:] = _HALVES[pixels[::2] + 2 * pixels[1::2]], ink
