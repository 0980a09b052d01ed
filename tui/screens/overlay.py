"""Lays pictures over their cells. The cells keep the coarse picture, which shows under a form."""

import re
from collections.abc import Sequence

from rich.cells import cell_len
from textual.driver import Driver
from textual.geometry import Offset, Region, Size

from ..drawing.graphics import Graphics, kitty_removal
from ..drawing.pixels import Tile

_MOVE = re.compile(r"\x1b\[(\d+);(\d+)H")
_CODE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\].*?(?:\x07|\x1b\\)|\n")


def places_written(output: str) -> list[Region]:
    """Where this output to a terminal puts text. Textual moves the cursor before each run of it."""
    _, *pieces = _MOVE.split(output)
    runs = zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    places = (Region(int(x) - 1, int(y) - 1, cell_len(_CODE.sub("", text)), 1) for y, x, text in runs)
    return [place for place in places if place.width]


class Overlay:
    def __init__(self, graphics: Graphics) -> None:
        self._is_sixel = graphics.protocol == "sixel"
        self._shown: dict[Region, Tile] = {}
        self._driver: Driver | None = None
        self._output: list[str] = []  # since the last display

    def watching(self, driver: type[Driver]) -> type[Driver]:
        """That driver, but it lets us see its output, since Textual does not say what it has drawn."""
        overlay = self

        class Watched(driver):  # type: ignore[misc,valid-type]
            def write(self, data: str) -> None:
                overlay._driver = self
                overlay._output.append(data)
                super().write(data)

        return Watched

    def lay(self, tiles: Sequence[Tile], origin: Offset, covered: Sequence[Region], screen: Size) -> None:
        """Call it after each display."""
        written = places_written("".join(self._output))
        if self._driver and written:
            is_whole = sum(place.width for place in written) >= screen.area
            self._driver.write(self.codes(tiles, origin, covered, None if is_whole else written))
            self._driver.flush()
        self._output.clear()

    def codes(
        self,
        tiles: Sequence[Tile],
        origin: Offset,
        covered: Sequence[Region],
        written: Sequence[Region] | None,
    ) -> str:
        """What to send once text has been `written` in those places; None is everywhere."""
        placed = {Region(*tile[:4]).translate(origin): tile for tile in tiles}
        wanted = {at: tile for at, tile in placed.items() if not any(map(at.overlaps, covered))}
        # Text wipes out a sixel. A kitty image stays until it is taken away, or the screen is cleared.
        gone = [kitty_removal(tile.number) for at, tile in self._shown.items() if at not in wanted]
        drawn = [
            f"\x1b7\x1b[{at.y + 1};{at.x + 1}H{tile.codes}\x1b8"
            for at, tile in wanted.items()
            if self._shown.get(at) != tile
            or written is None
            or (self._is_sixel and any(map(at.overlaps, written)))
        ]
        self._shown = wanted
        return "".join(drawn if self._is_sixel else gone + drawn)
