"""Reflections measured against the seabed's, whose polarity is known: it is always harder than water."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Ints, Samples, Spectra
from fieldqc.seismic.processing.spectra import analytic, envelope
from fieldqc.seismic.processing.windows import neighbours

PULSE_MS = 32.0  # of an air gun, to each side of its peak
# The seabed is the first event with this share of the trace's greatest strength.
SEABED_SHARE = 0.3
# The first multiple is bright and reversed too; so is every second one after it.
MULTIPLE_PULSES = 0.75
REVERSED_WITHIN_DEG = 60.0
# Picks this close, in time and along the line, are of one event.
LINK_PULSES, LINK_CDPS = 0.375, 3


class BrightPick(NamedTuple):
    cdp: int
    time_ms: float
    below_seabed_ms: float
    strength: float  # the seabed's is 1


@dataclass(frozen=True)
class BrightSpot:
    first_cdp: int
    last_cdp: int
    brightest: BrightPick


def _samples(pulse_ms: float, interval_ms: float) -> int:
    return max(round(pulse_ms / interval_ms), 1)


def seabed_sample(trace: Samples, interval_ms: float, expected_ms: float, pulse_ms: float) -> int | None:
    """Where the seabed's envelope peaks.

    None if a mute has cut into it, or if the first strong event is not about where the seabed should
    be. Both happen in shallow water, and at a line's start, where only far offsets reach.
    """
    strength, half = envelope(trace), _samples(pulse_ms, interval_ms)
    onset = int(np.argmax(strength > SEABED_SHARE * strength.max()))
    peak = onset + int(strength[onset : onset + half + 1].argmax())
    whole = (
        trace.any()
        and np.argmax(trace != 0) <= min(peak, expected_ms / interval_ms) - half
        and peak + half < len(trace)
    )
    return (
        peak if whole and abs(peak * interval_ms - expected_ms) < 2 * pulse_ms + 0.1 * expected_ms else None
    )


def against_seabed(
    trace: Samples, reference: Samples, seabed: int, interval_ms: float, pulse_ms: float
) -> Spectra:
    """The complex trace, correlated with the seabed's pulse in `reference`: +1 at a copy of that pulse."""
    half = _samples(pulse_ms, interval_ms)
    pulse = reference[seabed - half : seabed + half + 1].astype(float)
    tapered = pulse * np.hanning(len(pulse) + 2)[1:-1]
    return analytic(np.correlate(trace, tapered / (tapered @ pulse), "same").astype(np.float32))


def events(strength: Samples, interval_ms: float, pulse_ms: float) -> Ints:
    """Samples at which the envelope is the greatest within a pulse's length."""
    nearby = neighbours(strength, 2 * _samples(pulse_ms, interval_ms) + 1).max(axis=-1)
    return np.flatnonzero((strength == nearby) & (strength > 0))


def reversed_picks(
    trace: Samples,
    interval_ms: float,
    cdp: int,
    seabed: int,
    below_ms: float,
    least: float,
    ratio: float,
    pulse_ms: float,
) -> list[BrightPick]:
    """Reversed events to `below_ms` under the seabed, `least` of its strength and `ratio` times the usual."""
    matched = against_seabed(trace, trace, seabed, interval_ms, pulse_ms)
    strength = np.abs(matched)
    zone = slice(seabed + _samples(pulse_ms, interval_ms), seabed + round(below_ms / interval_ms) + 1)
    if not strength[zone].size:
        return []
    at = events(strength, interval_ms, pulse_ms)
    at = at[(at >= zone.start) & (at < zone.stop)]
    # A pulse peaks some way after its onset, and that lag is not doubled in the multiple.
    bounces = 2 * np.maximum(np.rint(at / (2 * seabed)), 1)
    early_ms = (bounces * seabed - at) * interval_ms
    slack_ms = MULTIPLE_PULSES * pulse_ms
    multiple = (early_ms > -slack_ms) & (early_ms < bounces * slack_ms)
    bright = strength[at] >= max(least, ratio * np.median(strength[zone]))
    turned = matched[at].real < -np.cos(np.radians(REVERSED_WITHIN_DEG)) * strength[at]
    return [
        BrightPick(cdp, float(n * interval_ms), float((n - seabed) * interval_ms), float(strength[n]))
        for n in at[bright & turned & ~multiple]
    ]


def bright_spots(
    picks: Iterable[BrightPick], fewest: int, pulse_ms: float, cdp_step: int = 1
) -> list[BrightSpot]:
    """Picks, in CDP order, linked into events; those on fewer than `fewest` CDPs are noise."""
    chains: list[list[BrightPick]] = []
    growing: list[list[BrightPick]] = []
    for pick in picks:
        growing = [chain for chain in growing if (pick.cdp - chain[-1].cdp) / cdp_step <= LINK_CDPS]
        for chain in growing:
            if abs(chain[-1].time_ms - pick.time_ms) <= LINK_PULSES * pulse_ms:
                chain.append(pick)
                break
        else:
            chains.append([pick])
            growing.append(chains[-1])
    return [
        BrightSpot(chain[0].cdp, chain[-1].cdp, max(chain, key=lambda pick: pick.strength))
        for chain in chains
        if len(chain) >= fewest
    ]
