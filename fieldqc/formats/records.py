"""A shot record, whatever format it came in."""

from dataclasses import dataclass

from fieldqc.arrays import Bools, Floats, Samples


@dataclass(frozen=True)
class Gather:
    """The traces of one record, in the order recorded and with their samples as stored."""

    samples: Samples  # (traces, samples), native byte order
    interval_ms: float
    delay_ms: float = 0.0  # of the first sample after the shot; negative with a pre-trigger
    auxiliary: Bools | None = None  # traces that the headers call other than seismic
    offsets_m: Floats | None = None  # signed, only where the headers give them
