"""The seismic recorder's clock against the logger's. An offset is the recorder's time less the logger's."""

from typing import NamedTuple

from fieldqc.log.table import Table


class Burst(NamedTuple):
    """Records, or shot events, with no long pause among them; or one tile's part of that."""

    t_ms: int
    end_ms: int
    shots: int
    digest: int  # of their times and numbers


class BurstOffset(NamedTuple):
    """The recorder's clock at the start of a burst of records."""

    t_ms: int  # the first record's second
    offset_ms: int
    in_step: bool  # it has a record for every event, so what looks like a lost one is the clock's drift


class OffsetChoice(NamedTuple):
    """How a `BurstOffset` was chosen."""

    t_ms: int
    inputs: str  # a digest of all that it was chosen from
    offset_ms: int
    in_step: bool
    measured: bool  # else there were no events to hold the records against
    rival_ms: int | None  # another offset that fits about as well


class ClockShift(NamedTuple):
    """From this record on, the offset is within a few seconds of this."""

    t_ms: int
    shift_ms: int  # whole seconds


class ClockOffset(NamedTuple):
    """The offset as the shots of one tile show it."""

    t_ms: int  # the first of them, on the logger's clock
    burst_ms: int  # `BurstOffset.t_ms`
    offset_ms: int
    drift_s_h: float | None  # since the burst began


RECORD_BURSTS = Table("record_burst_rows", Burst, by_record=True)
EVENT_BURSTS = Table("event_burst_rows", Burst)
BURST_OFFSETS = Table("burst_offset_rows", BurstOffset, by_record=True)
OFFSET_CHOICES = Table("offset_choice_rows", OffsetChoice, by_record=True)
CLOCK_SHIFTS = Table("clock_shift_rows", ClockShift)
CLOCK_OFFSETS = Table("clock_offset_rows", ClockOffset)
