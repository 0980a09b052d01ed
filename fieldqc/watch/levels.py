"""Rms and signal-to-noise by shot and channel, in the noise and target windows, ready to be drawn."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.queries.qc import NoisePanel, noise_panel
from fieldqc.rules.windows import window_starts_ms
from fieldqc.survey import Survey
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene

NOISE, TARGET, CLARITY = MAPS = "Noise", "Target", "Signal to noise"
_LEAST_RANGE_DB = 12.0  # so that the scatter of an even cable is not drawn as a pattern


class LevelMap(NamedTuple):
    title: str
    window: str  # in words
    unit: str
    values: Floats  # (shots, channels); NaN where not measured
    low: float  # the ends of the colour scale
    high: float
    high_is_bad: bool

    @property
    def shares(self) -> Floats:
        """From 0 to 1 along the colour scale, and beyond."""
        return (self.values - self.low) / ((self.high - self.low) or 1)


def panel_of(scene: Scene, most_shots: int) -> NoisePanel:
    found = scene.ask_slow(noise_panel, scene.run, most_shots)
    if found is None:
        raise NothingToShow("No record has been measured yet.")
    return found


def level_map(panel: NoisePanel, which: str, survey: Survey | None) -> LevelMap:
    """Without `[windows]`, the noise is each trace's quietest part and the target its loudest."""
    noise, target = "quietest part", "loudest part"
    if survey and panel.in_noise_window and survey.windows.noise_ms:
        noise = "{:g}-{:g} ms".format(*survey.windows.noise_ms)
    if survey and panel.in_target_window and survey.windows.target_ms:
        target = "{:g}-{:g} ms".format(*survey.windows.target_ms)
    unit = "μbar" if panel.in_microbars else "rms"
    if which == NOISE:
        heard = panel.noise[panel.noise > 0]
        top = 4 * float(np.median(heard)) if len(heard) else 1.0
        if panel.in_microbars and survey:
            top = 1.25 * survey.limits.noise_microbar
        return LevelMap(which, noise, unit, panel.noise.astype(float), 0, top, True)
    with np.errstate(all="ignore"):
        decibels = 20 * np.log10(
            panel.target / panel.noise if which == CLARITY else panel.target, dtype=float
        )
    decibels[~np.isfinite(decibels)] = np.nan
    known = decibels[np.isfinite(decibels)]
    low, high = np.percentile(known, [5, 99]).tolist() if len(known) else (0, 0)
    ends = float(np.floor(min(low, high - _LEAST_RANGE_DB))), float(np.ceil(high))
    if which == CLARITY:
        return LevelMap(which, f"{target} over {noise}", "dB", decibels, *ends, False)
    return LevelMap(which, target, "dB re 1 μbar" if panel.in_microbars else "dB rms", decibels, *ends, False)


def window_edges_s(survey: Survey, channels: Ints) -> dict[str, tuple[Floats, Floats]]:
    """Where each of the user's windows starts and ends on a record's seismic channels."""
    spans = survey.windows.noise_ms, survey.windows.target_ms
    starts_ms = window_starts_ms(survey.windows, survey.sublines_of(0), len(channels))
    return {
        name: (start_ms / 1000, (start_ms + span[1] - span[0]) / 1000)
        for name, span, start_ms in zip((NOISE, TARGET), spans, starts_ms, strict=True)
        if span
    }
