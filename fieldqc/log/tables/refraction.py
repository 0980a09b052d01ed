"""First breaks, the branches of each shot's time-distance curve, and the seabed read from them."""

import json
from typing import NamedTuple, Self

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.log.table import Table


class RawBreaks(NamedTuple):
    """What the picker found in one record by itself. Streamer by streamer, from the near group to the far."""

    t_ms: int  # the record's key
    period_ms: float | None
    channels: bytes  # "<i4"
    time_ms: bytes  # "<f4"
    confidence: bytes  # "<f4"


class Trusted(NamedTuple):
    """A shot's picks as they stand, from the near group to the far."""

    channel: Ints
    time_ms: Floats  # NaN for none
    confidence: Floats
    wave: Ints  # as in `curves`
    clear: Bools  # of the crossover
    edited: Bools

    def packed(self) -> str:
        """A JSON list of one integer a group, which the `first_breaks` view takes apart.

        A row for each trace would make this the largest table in the log.
        """
        hundredths = np.rint(np.nan_to_num(self.time_ms) * 100).astype(np.int64)
        percent = np.rint(self.confidence * 100).astype(np.int64)
        bits = hundredths << 27 | self.channel << 11 | percent << 4 | self.edited << 3 | self.clear << 2
        return json.dumps((bits | self.wave).tolist(), separators=(",", ":"))

    @classmethod
    def unpacked(cls, text: str) -> Self:
        bits = np.array(json.loads(text), np.int64)
        time_ms = np.where(bits & 3, (bits >> 27) / 100, np.nan)
        return cls(
            bits >> 11 & 0xFFFF, time_ms, (bits >> 4 & 127) / 100, bits & 3, bits & 4 > 0, bits & 8 > 0
        )


class Breaks(NamedTuple):
    """One shot on one streamer."""

    place: int  # of the shot's near trace, on its sub-line
    t_ms: int
    shot: int
    station: int
    record_ms: int
    ffid: int | None
    lag_ms: float | None  # of the direct wave
    head_from_m: float | None  # the least offset at which a head wave comes first
    picks: str  # `Trusted.packed`
    along_cdps: float | None = None  # as in `Chainage`; None in a log that an earlier release made


class CurveBranch(NamedTuple):
    place: int  # of the shot's near trace
    t_ms: int
    branch: int  # 0 for the direct wave, then head waves from 1
    shot: int
    ffid: int | None
    first_m: float
    last_m: float
    picks: int
    velocity_m_s: float  # apparent
    intercept_ms: float
    crossover_m: float | None
    rms_ms: float
    thickness_m: float | None  # of branch 1: down to branch 2, or else the least that would hide one


class Seabed(NamedTuple):
    """A place with a velocity, or with the cause of there being none."""

    place: int
    shot: int  # the shot point that the post-plot has here
    distance_m: float  # from the run's first shot
    water_depth_m: float | None
    cause: str | None
    reason: str | None
    velocity_m_s: float | None = None
    sigma_m_s: float | None = None
    velocity_class: int | None = None
    dip_deg: float | None = None
    delay_ms: float | None = None
    depth_m: float | None = None
    cover_m: float | None = None
    critical_m: float | None = None
    deeper_m_s: float | None = None
    thickness_m: float | None = None


class HardSeabed(NamedTuple):
    """The velocity again, coarse and sparse, so that what is built on it is seldom built again."""

    place: int
    velocity_m_s: float


HARD_SEABED_STEP_M = 250.0
AUTOMATIC_MS = -1.0  # an operator's pick that withdraws any earlier one

RAW_BREAKS = Table("raw_break_rows", RawBreaks, by_record=True)
BREAKS = Table("break_rows", Breaks)
BRANCHES = Table("branch_rows", CurveBranch)
SEABED = Table("seabed_rows", Seabed)
HARD_SEABED = Table("hard_seabed_rows", HardSeabed)
