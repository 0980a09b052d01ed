"""Lays pictures over their cells. The cells keep the coarse picture, which shows under a form."""

from collections.abc import Sequence

from textual.geometry import Offset, Region

from ..drawing.graphics import Graphics, kitty_removal
from ..drawing.pixels import Tile


class Overlay:
    def __init__(self, graphics: Graphics) -> None:
        self._is_sixel = graphics.protocol == "sixel"
        self._shown: dict[Region, Tile] = {}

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
