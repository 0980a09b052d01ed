"""The page of noise, target and signal-to-noise, by shot and channel."""

import base64

import numpy as np

from fieldqc.arrays import Floats, nan_median
from fieldqc.log.queries.qc import NoisePanel, noise_panel
from fieldqc.watch.levels import MAPS, LevelMap, level_map
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.web.asked import Asked
from fieldqc.web.panels import Panel, chart, series

_MOST_SHOTS, _MOST_ROWS = 200, 240  # a map is sent whole, several times a second
_STEPS = 1 << 16  # a value is sent as two bytes, and 0 is no value


def _rows(found: LevelMap, together: int) -> Floats:
    """Where channels share a row, the worst of them is shown."""
    worst = np.fmax if found.high_is_bad else np.fmin
    return np.asarray(worst.reduceat(found.values, np.arange(0, found.values.shape[1], together), axis=1).T)


def _map(panel: NoisePanel, found: LevelMap) -> Panel:
    together = -(-len(panel.channels) // _MOST_ROWS)
    values = _rows(found, together)
    # Far past the colours, so that the pointer reads a wild trace's true level.
    least = found.low - (0 if found.high_is_bad else 100)
    step = (found.low + 40 * (found.high - found.low) - least) / _STEPS or 1.0
    codes = np.nan_to_num(1 + ((values - least) / step).round().clip(0, _STEPS - 2))
    return {
        "type": "levels",
        "title": found.title,
        "size": "wide",
        "about": found.window,
        "x": "SP",
        "y": "channel",
        "whole": True,
        "unit": found.unit,
        "scale": [found.low, found.high],
        "shots": panel.shots.tolist(),
        "channels": [int(panel.channels[0]), together, len(values)],
        "coding": [least, step],
        "codes": base64.b64encode(codes.astype("<u2").tobytes()).decode(),
    }


def levels_page(scene: Scene, _: Asked) -> list[Panel]:
    if scene.is_profile:
        raise NothingToShow("One channel has no map. Trends has its signal-to-noise.")
    if (panel := noise_panel(scene.log, scene.run, _MOST_SHOTS)) is None:
        raise NothingToShow("No record has been measured yet.")
    panels = []
    for which in MAPS:
        found = level_map(panel, which, scene.settings if scene.snapshot.survey else None)
        panels.append(_map(panel, found))
        values, least = found.values.astype(np.float32), (found.high - found.low) / 4
        for along, name, at, axis in (
            ("shot", "SP", panel.shots, 1),
            ("channel", "channel", panel.channels, 0),
        ):
            medians = [series("median", at, nan_median(values, axis))]
            panels += chart(
                f"{which}, by {along}", name, found.unit, medians, whole=True, least=least, size="half"
            )
    return panels
