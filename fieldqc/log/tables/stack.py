"""Velocity analyses and picks, the brute stack, and the near-trace section."""

import math
import zlib
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.log.table import Table

BLOCK_CDPS = 80
# Half floats reach 65504, and keep three digits down to a thousand-millionth of this.
_FULL_SCALE = 32768.0


def pack_traces(traces: Samples) -> tuple[float, bytes]:
    """A scale, and the traces as half floats that it multiplies."""
    # A power of two, so that a trace rounds the same whatever its neighbours hold.
    scale = 2.0 ** math.frexp(float(np.abs(traces).max(initial=0)) / _FULL_SCALE)[1]
    return scale, (traces / np.float32(scale)).astype("<f2").tobytes()


def unpack_traces(scale: float, packed: bytes, samples: int, rows: slice = slice(None)) -> Samples:
    return np.frombuffer(packed, "<f2").reshape(-1, samples)[rows].astype(np.float32) * np.float32(scale)


class Analysis(NamedTuple):
    """An automatic velocity analysis."""

    place: int
    shots: int  # that it drew on
    traces: int
    pooled_line: bool  # no CDP had half the fold, so traces were taken from all along the line
    seabed_ms: float
    seabed_from: str  # sounder, survey file or records
    refraction_m_s: float | None
    picks: str  # JSON: [[time_ms, velocity_m_s, origin, semblance, error_m_s], ...]
    slowest_m_s: float
    fastest_m_s: float
    trials: int  # velocities, in equal ratios
    step_ms: float
    semblance: bytes  # zlib of (trials, times) bytes; 255 is a semblance of 1, on a square-root scale
    inputs: str  # a digest of all that it was made from
    far_only: bool = False  # it had none of the near offsets, as at a line's start

    def spectrum(self) -> tuple[Floats, Floats, Samples]:
        """Velocities, times, and the semblance as (velocities, times)."""
        levels = np.frombuffer(zlib.decompress(self.semblance), np.uint8).reshape(self.trials, -1)
        return (
            np.geomspace(self.slowest_m_s, self.fastest_m_s, self.trials),
            np.arange(levels.shape[1], dtype=float) * self.step_ms,
            np.square(levels / np.float32(255), dtype=np.float32),
        )


class EditedPicks(NamedTuple):
    """The operator's last word on a CDP."""

    place: int
    picks: str  # as `VelocityEdit.picks`


class VelocityPick(NamedTuple):
    """A point of a function that the stack uses."""

    place: int
    time_ms: float
    velocity_m_s: float
    interval_m_s: float | None  # Dix, of the layer above
    picked_by: str  # a `picking.Origin`
    semblance: float | None
    seabed_ms: float
    error_m_s: float | None = None  # of a pick on semblance


class StackBlock(NamedTuple):
    """Finished traces of successive CDPs, from sea level."""

    place: int  # of the first
    cdps: int
    interval_ms: float
    samples: int
    shots: int
    inputs: str  # a digest of all that it was made from
    folds: bytes  # "<u2": the traces stacked in each CDP
    scale: float
    traces: bytes  # `pack_traces`
    delay_ms: float = 0.0  # of the first sample; only a profiler's section starts late


class NearTrace(NamedTuple):
    """A shot's nearest good trace, gained and filtered, from the shot's own time."""

    place: int
    shot: int
    offset_m: float
    interval_ms: float
    samples: int
    inputs: str
    scale: float
    trace: bytes  # `pack_traces`


ANALYSES = Table("analysis_rows", Analysis)
EDITED_PICKS = Table("edited_pick_rows", EditedPicks)
VELOCITY_PICKS = Table("velocity_pick_rows", VelocityPick)
STACK_BLOCKS = Table("stack_block_rows", StackBlock)
NEAR_TRACES = Table("near_trace_rows", NearTrace)
