"""Name each trace's faults. Every test is a ratio, so none depends on the recorder's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Bools, Samples, median, nan_median, padded
from fieldqc.seismic.qc.attributes import TraceAttributes
from fieldqc.seismic.qc.polarity import SILENT, reversed_traces, stepping_stones
from fieldqc.seismic.qc.windows import neighbours_median, ratio

NEIGHBOURS = 5  # each side
SECTION = 24  # each side: reaches past a whole failed section of a streamer
FEWEST_RECORDS = 3  # a shorter history is no history
SHOT_SEEN = 2.5  # signal over noise; noise alone gives about 1.3
DROWNED = 1.7
HUM_SHARE = 0.6
CHANCE = 6.0  # median departures, in the log: 4 standard deviations
STEP = 2.5  # between two neighbours: more than offset alone makes
MARGIN = 1.5  # how far past its limit a single record must be, when the channel's history does not agree


@dataclass(frozen=True)
class Thresholds:
    """Amplitudes as multiples of what is usual."""

    dead: float = 0.05
    weak: float = 0.5
    noisy: float = 3.0


class Contrasts:
    """How one record's traces compare with their neighbours. It serves again as other records' history."""

    def __init__(self, traces: TraceAttributes) -> None:
        self.traces = traces
        self.silent = ~(traces.signal > 1e-3 * np.sort(traces.signal)[int(0.6 * len(traces.signal))])

    def _against(self, values: Samples, reach: int) -> Samples:
        return ratio(values, neighbours_median(values, reach, ~self.silent))

    @cached_property
    def signal(self) -> Samples:
        return self._against(self.traces.signal, NEIGHBOURS)

    @cached_property
    def noise(self) -> Samples:
        return self._against(self.traces.noise, NEIGHBOURS)

    @cached_property
    def by_chance(self) -> float:
        """The noise, over its neighbours', that a sound trace may have. Swell on a short record varies so."""
        return float(np.exp(CHANCE * median(abs(np.log(self.noise[self.noise > 0])))))

    @cached_property
    def late(self) -> Samples:
        return self._against(self.traces.late, NEIGHBOURS)

    @cached_property
    def shot_seen(self) -> Bools:
        """Whether the shot stands out of the noise on the traces round each one."""
        return neighbours_median(self.traces.signal_to_noise, NEIGHBOURS, ~self.silent) > SHOT_SEEN

    @cached_property
    def profile(self) -> Samples:
        """Signal, noise and late level over the record's median: what a channel's history is kept in."""
        levels = np.array([self.traces.signal, self.traces.noise, self.traces.late])
        return ratio(levels, nan_median(levels, axis=1)[:, None])

    def abrupt(self, values: Samples) -> Bools:
        """Whether each trace stands well above one beside it, as a trend with offset does not."""
        beside = padded(np.where(self.silent, np.inf, values), 1, np.inf)
        above: Bools = values > STEP * np.minimum(beside[:-2], beside[2:])
        return above

    def in_section(self, values: Samples) -> Samples:
        """The ratio to a long stretch of the spread, for runs of traces that have an abrupt edge.

        Amplitudes fall smoothly with offset, however far; a failed section begins with a step.
        """
        jump = ratio(values[1:], values[:-1])
        steps = (jump > STEP) | (jump < 1 / STEP)
        if not steps.any():
            return np.ones_like(values)
        wide = np.nan_to_num(self._against(values, SECTION), nan=0)
        odd = (wide < 1 / 2) | (wide > 2)
        edge = (odd[1:] != odd[:-1]) & steps
        run = np.concatenate([[0], np.cumsum(odd[1:] != odd[:-1])])
        edges = np.bincount(np.concatenate([run[1:][edge], run[:-1][edge]]), minlength=run[-1] + 1)
        edges[[0, -1]] += 1  # the spread's end is an edge
        return np.where(odd & (edges[run] >= 2), wide, np.float32(1))


def _usual(values: list[Samples], like: Samples) -> Samples:
    if len(values) < FEWEST_RECORDS:
        return np.full_like(like, np.nan)
    return nan_median(np.array(values), axis=0)


def judge_traces(
    record: Contrasts, history: Sequence[Contrasts], limits: Thresholds, unreached: Bools | None = None
) -> dict[str, Bools]:
    """The traces that have each kind of fault. `history` is other records of the same channels, with a shot.

    A plain fault is named from its first record. One near the limit is named if the channel's history
    has it too, and a change in many channels at once is found against that history. The record ends
    before the loud arrivals come to the `unreached` traces, so those are judged by their noise.
    """
    traces, seen = record.traces, record.shot_seen
    usual = _usual([past.profile for past in history], record.profile)
    own_signal, own_noise, own_late = ratio(record.profile, usual)
    # A channel that was dead or noisy, and is so no longer, has changed for the better.
    own_noise[usual[1] < 1 / limits.noisy] = np.nan
    own_signal[usual[1] > limits.noisy] = np.nan

    signal = np.fmin(record.signal, record.in_section(traces.signal))
    if unreached is not None and unreached.any():
        by_noise = ratio(traces.noise, np.full_like(signal, np.median(traces.noise)))
        signal, own_signal = np.where(unreached, by_noise, signal), np.where(unreached, 1, own_signal)
    drowned = traces.signal_to_noise < DROWNED
    deaf = seen & drowned & (signal < limits.weak) & ~(record.noise > 2)
    dead = (traces.signal == 0) | (signal < limits.dead) | (own_signal < limits.dead) | deaf
    dead &= ~traces.invalid

    lasting = _usual([past.signal for past in history], signal) < limits.weak
    weak = (signal < limits.weak / MARGIN) | (lasting & (signal < limits.weak * 1.2))
    weak = (weak | (own_signal < limits.weak / MARGIN**2)) & (seen | lasting) & ~dead & ~traces.invalid
    if unreached is not None:
        weak &= ~unreached

    plain = limits.noisy * MARGIN
    lasting = _usual([past.noise for past in history], signal) > limits.noisy
    loud = (record.noise > max(plain, record.by_chance)) | (lasting & (record.noise > limits.noisy / MARGIN))
    loud |= (record.late > plain) & record.abrupt(traces.late)  # bursts, with quiet between them
    if (section := record.in_section(traces.late) > plain).any():
        loud |= section & (record.in_section(traces.noise) > plain)
    loud |= np.minimum(own_noise, own_late) > plain
    # Loud echoes can spoil the fit of a tone in one record, and not in most.
    tonal = np.fmax(traces.hum_share, _usual([past.traces.hum_share for past in history], signal)) > HUM_SHARE
    hum = tonal & (loud | (record.noise > max(2, record.by_chance))) & ~dead
    # Bursts and spikes are found against the traces beside, and among dead ones any arrival is both.
    compared = neighbours_median(dead.astype(np.float32), NEIGHBOURS) == 0
    noisy = (loud | (traces.bursting & compared)) & ~hum & ~dead & ~traces.invalid

    # Wiring does not come and go, so a long history steadies the likeness where the arrivals are faint.
    likeness, usable = traces.likeness, ~(dead | traces.invalid | (loud & drowned))
    if len(history) >= FEWEST_RECORDS:
        steady = np.mean([past.traces.likeness for past in history], axis=0)
        likeness = np.where(likeness * steady < -0.1, likeness, (likeness + steady) / 2)
    else:
        usable &= seen
    if unreached is not None:
        usable &= ~unreached
    if dead.any():
        # A margin, since the signal was rounded after the links were made.
        usable[[stone for stone, _ in stepping_stones(traces.signal, 0.9 * SILENT)]] = True

    return {
        "invalid": traces.invalid,
        "dead": dead,
        "weak": weak,
        "noisy": noisy,
        "hum": hum,
        "spike": traces.spiking & compared & ~traces.invalid,
        "clipped": traces.clipped & ~dead,
        "reversed": reversed_traces(likeness, usable) & ~dead,
    }
