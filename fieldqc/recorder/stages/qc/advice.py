"""What to check on a source that is at fault, which depends on its kind."""

from typing import NamedTuple

from fieldqc.rules.layout import SubLine

_SHALLOWEST_GUN_M = 1.0  # an air gun any shallower vents to the surface; sparkers and boomers tow there
# Sampling tells too, where the stated depth is a default or a slip: no air gun needs the first, and no
# sparker could be recorded with the second.
_ELECTRIC_INTERVAL_MS, _GUN_INTERVAL_MS = 0.125, 1.0


class Advice(NamedTuple):
    if_silent: str
    if_weak: str
    if_mistimed: str
    if_bubble: str  # its period has changed
    delay: str  # the trade's name for the time from the trigger to the pulse


_FOR_GUNS = Advice(
    "Check the guns, their air and their trigger.",
    "Check for a gun that has dropped out, and the air pressure.",
    "Check the gun controller and the time break.",
    "Check for an air leak, and the gun's depth.",
    "the gun delay",
)
_FOR_ELECTRIC = Advice(
    "Check the power supply, its trigger and the high-voltage cable.",
    "Check the power supply's energy, and for worn tips or a damaged plate.",
    "Check the power supply's trigger and the time break.",
    "Check the power supply's energy, the tips and the source's depth.",
    "the trigger delay",
)


def advice_for(subline: SubLine | None, interval_ms: float | None = None) -> Advice:
    electric = subline is not None and subline.source.depth_m < _SHALLOWEST_GUN_M
    if interval_ms is not None:
        electric = interval_ms <= _ELECTRIC_INTERVAL_MS or (electric and interval_ms < _GUN_INTERVAL_MS)
    return _FOR_ELECTRIC if electric else _FOR_GUNS
