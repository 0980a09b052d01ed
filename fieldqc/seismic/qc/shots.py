"""Judge a shot against the shots round it: did it fire, at full strength, and on time?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

import numpy as np

from fieldqc.arrays import Bools, Samples, median, nan_median
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.bursts import record_burst
from fieldqc.seismic.qc.direct import DirectWave, Match, match_direct_wave, onset_ms, upside_down
from fieldqc.seismic.qc.measure import Measurement
from fieldqc.seismic.qc.traces import FEWEST_RECORDS, Contrasts
from fieldqc.seismic.qc.windows import ratio

FIRED = 2.0  # signal over noise on the clearest quarter of the traces; noise alone gives about 1.3
SOUND = 0.7  # of the stronger shots' level
DRAGGED_MS = 8.0  # the most that a changing seabed's echo moves the match
PASSING_SHARE = 0.15  # of a record's length, for the seabed's echoes to follow the direct wave
NEAR_SHOTS = 12  # at a line's start, the shot next in time may be any of so many
PULSE_PERIODS = 3  # a pulse and its two ghosts are over by then
SHORTEST_RAMP = 3  # shots
LOUD = 4.0  # times the usual signal and noise; the seabed changes the first alone, and the sea the second


class Shot:
    """A measured record, with what is worked out from it alone. It serves again as other shots' history."""

    def __init__(
        self, record: Measurement, subline: SubLine | None, scale: float = 1.0, others: Sequence[SubLine] = ()
    ) -> None:
        """`scale` is the headers' factor for the record's amplitudes, which may change along a line.

        `others` are the streamers after the first.
        """
        if scale != 1 and record.direct:
            record = replace(record, direct=replace(record.direct, waves=record.direct.waves * scale))
        self.record, self.subline, self.scale = record, subline, np.float32(scale)
        self.contrasts = Contrasts(record.traces)
        self._others = others if others and others[-1].traces.stop == len(record.traces.signal) else ()

    @cached_property
    def fired(self) -> bool:
        clear = self.record.traces.signal_to_noise[~self.contrasts.silent]
        return len(clear) > 0 and bool(np.sort(clear)[3 * len(clear) // 4] > FIRED)

    @cached_property
    def signal(self) -> Samples:
        """Each trace's signal with its noise taken out."""
        traces = self.record.traces
        share = np.minimum(ratio(traces.noise, traces.signal) * np.float32(1.3), 1)
        clean: Samples = self.scale * traces.signal * np.sqrt(1 - share**2)
        return clean

    @cached_property
    def envelope(self) -> Samples:
        return self.scale * self.record.traces.envelope

    @cached_property
    def level(self) -> float:
        return float(np.sort(self.signal)[3 * len(self.signal) // 4])

    @cached_property
    def dominant_hz(self) -> float:
        """Over the nearer half of the spread; NaN where all of that is silent."""
        dominant = self.record.traces.dominant_hz[self.record.from_near]
        return median(dominant[: (len(dominant) + 1) // 2])

    @cached_property
    def sound_near(self) -> Bools:
        """Which of the direct wave's traces are fit to use."""
        rows, contrasts = self.record.near_rows, self.contrasts
        unfit = (
            contrasts.silent | (contrasts.signal < 0.2) | (contrasts.noise > 4) | self.record.traces.invalid
        )
        sound: Bools = ~unfit[rows]
        return sound

    @cached_property
    def streamers(self) -> list[tuple[Contrasts, Bools | None]]:
        """For each, its traces against their own neighbours, and those that are unreached."""
        return [
            (each.contrasts, self._unreached(each.subline, len(each.record.traces.signal)))
            for each in self.by_streamer
        ]

    @property
    def by_streamer(self) -> list["Shot"]:
        """As each streamer alone recorded it."""
        return self._apart or [self]

    @cached_property
    def _apart(self) -> list["Shot"]:
        if self.subline is None or not self._others:
            return []
        record, parts, sublines = self.record, [], (self.subline, *self._others)
        for n, subline in enumerate(sublines):
            part = replace(record, traces=record.traces.part(subline.traces), direct=None, streamers=())
            if len(record.streamers) == len(sublines):  # else it was measured before a change of rigging
                own, step_ms = (
                    record.streamers[n],
                    record.direct.step_ms if record.direct else record.interval_ms,
                )
                direct = DirectWave(np.zeros((0, 0), np.float32), step_ms, own.onsets_ms[0])
                part = replace(part, direct=direct, moveout_ms=own.moveout_ms, streamers=(own,))
            parts.append(Shot(part, subline))
        return parts

    def _unreached(self, subline: SubLine | None, traces: int) -> Bools | None:
        """The traces so far out that the record ends before sound through the water has passed them."""
        if subline is None:
            return None
        end_ms = self.record.delay_ms + self.record.samples * self.record.interval_ms
        return subline.from_near(subline.direct_ms(traces) + PASSING_SHARE * end_ms > end_ms)

    @cached_property
    def direct_error_ms(self) -> float | None:
        """The direct wave's onset, less the time that the stated offset gives."""
        if self.subline is None or self.record.direct is None or not self.fired:
            return None
        group_ms = 1000 * self.subline.group_interval_m / self.subline.water_velocity_m_s
        return onset_ms(self.record.direct, self.sound_near, group_ms)


@dataclass(frozen=True)
class Firing:
    """None is what could not be measured."""

    strength: float | None  # amplitude over the usual
    late_ms: float | None  # against the usual
    by_direct_wave: bool = False  # else the strength is the echoes' alone, and the seabed may have changed
    reversed: bool = False
    burst: tuple[float, float] | None = None  # as `record_burst` gives it


def sound_shots(levels: Sequence[float], trusted: Sequence[float]) -> list[bool]:
    """Which of these fired shots are fit to judge others by, even where most of them were weak.

    A burst of noise makes a shot seem strong, so the level to reach is set by the `trusted` ones, if any.
    """
    ordered = sorted(trusted or levels)
    return [level >= SOUND * ordered[int(0.8 * (len(ordered) - 1))] for level in levels]


def loud_records(levels: Sequence[float], noises: Sequence[float], first: int) -> list[bool]:
    """Which records have the wrong gain. The `first` so many set the standard, so a long run does not."""
    level, noise = median_low(levels[:first]), median_low(noises[:first])  # of two and two, the quiet ones
    return [own > LOUD * level and hiss >= LOUD * noise for own, hiss in zip(levels, noises, strict=True)]


def ramp_length(levels: Sequence[float]) -> int:
    """How many of these shots, from the first, are a soft start: they grow in steps and never shrink."""
    count = next((n for n in range(1, len(levels)) if levels[n] < 0.9 * levels[n - 1]), len(levels))
    steps = [n for n in range(1, count) if levels[n] > 1.15 * levels[n - 1]]
    # A misfire or two at the start of a line, and a gun's own scatter after them, are no ramp.
    low = sum(level < SOUND * max(levels[:count]) for level in levels[:count])
    return steps[-1] if len(steps) >= 2 and low >= SHORTEST_RAMP else 0


def direct_excess_ms(shot: Shot) -> float | None:
    """How far the direct wave is from the time that the stated offset gives, beyond what is to be expected.

    A pulse takes part of a period to rise out of the noise, and the recorder's filters delay it further.
    """
    if (error_ms := shot.direct_error_ms) is None:
        return None
    rise_ms = 250 / shot.dominant_hz if shot.dominant_hz > 0 else 0
    return max(max(-error_ms, error_ms - rise_ms) - shot.record.interval_ms / 2, 0)


def on_time(direct_error_ms: float | None, limit_ms: float) -> bool:
    """Allows a millisecond for the pulse's rise."""
    return direct_error_ms is not None and abs(direct_error_ms) <= limit_ms + 1


def _match(shot: Shot, history: Sequence[Shot], limit_ms: float) -> tuple[Match | None, Sequence[Shot]]:
    # A long run of late shots must not become the norm, so those that fit the stated offset are preferred.
    punctual = [other for other in history if on_time(other.direct_error_ms, limit_ms)]
    history = punctual if len(punctual) >= FEWEST_RECORDS else history
    waves = [other.record.direct for other in history if other.record.direct is not None]
    dominant_hz = median([other.dominant_hz for other in history])
    if shot.record.direct is None or not waves or not dominant_hz > 0:
        return None, history
    return match_direct_wave(shot.record.direct, waves, shot.sound_near, 1000 / dominant_hz), history


def _nearest_onset_moved_ms(shot: Shot, history: Sequence[Shot]) -> float:
    """On the nearest sound trace, where the direct wave is furthest ahead of the echo; NaN if unknown."""
    trace = int(shot.sound_near.argmax())
    own, *others = (
        float(other.record.direct.onsets_ms[trace]) if other.record.direct else np.nan
        for other in (shot, *history)
    )
    return own - median(others)


def _onset_moved_ms(shot: Shot, history: Sequence[Shot]) -> float:
    """NaN unless the direct wave is clear in this shot and in most of the others."""
    errors = [other.direct_error_ms for other in history if other.direct_error_ms is not None]
    if shot.direct_error_ms is None or 2 * len(errors) <= len(history):
        return np.nan
    return shot.direct_error_ms - median(errors)


def _late_ms(shot: Shot, history: Sequence[Shot], match: Match, limit_ms: float) -> float | None:
    onset_moved_ms = _onset_moved_ms(shot, history)
    if match.late_ms is None:
        if abs(onset_moved_ms) > limit_ms and not on_time(shot.direct_error_ms, limit_ms):
            return onset_moved_ms
        # So far out that the wave has left its window, or the record.
        arrivals_ms = np.array([other.record.arrival_ms for other in history])
        moved_ms = shot.record.arrival_ms - median(arrivals_ms)
        lost = shot.direct_error_ms is None or abs(shot.direct_error_ms) > limit_ms
        # Where the direct wave is never clear, the loudest arrival may hop from one lobe to the next.
        least_ms = limit_ms if on_time(history[-1].direct_error_ms, limit_ms) else 3 * limit_ms
        if not lost or abs(moved_ms) <= least_ms + 2 * np.ptp(np.percentile(arrivals_ms, [20, 80])):
            return None
        # A wave that came before the record began leaves the echo first; the far end still has the wave.
        far_ms = moved_ms + shot.record.moveout_ms - median([other.record.moveout_ms for other in history])
        return far_ms if far_ms < -limit_ms < limit_ms < moved_ms else moved_ms
    # No echo outruns the direct wave. The onset cannot say so: it takes an early first lobe for a head wave.
    if abs(match.late_ms) <= limit_ms or (match.late_ms < 0 and match.sooner):
        return match.late_ms
    # In very shallow water the seabed's echo runs into the wave and can drag the match with it.
    moved_ms = _nearest_onset_moved_ms(shot, history)
    if abs(moved_ms) < limit_ms / 2 and shot.direct_error_ms is None and abs(match.late_ms) < DRAGGED_MS:
        return moved_ms
    if abs(onset_moved_ms) < limit_ms / 2:
        return onset_moved_ms
    if shot.direct_error_ms is not None and abs(shot.direct_error_ms) < limit_ms / 2:
        return shot.direct_error_ms  # it is the others that are out
    return match.late_ms


def _drifted(shot: Shot, history: Sequence[Shot], late_ms: float, limit_ms: float) -> bool:
    """With no clear direct wave, a head wave or an echo was matched. Those drift; a gun's fault leaps."""
    if shot.subline is None or (shot.direct_error_ms or 0) * late_ms > 0:
        return False
    steps = (_match(shot, [other], limit_ms)[0] for other in history[: -NEAR_SHOTS - 1 : -1])
    return any(step and step.late_ms is not None and abs(step.late_ms) <= limit_ms for step in steps)


def _leapt_back(shot: Shot, mistimed: Shot, late_ms: float, limit_ms: float) -> bool:
    """Whether a run of mistimed shots has ended, though the echo that times them has drifted meanwhile."""
    if shot.subline is None or (shot.direct_error_ms or 0) * late_ms > 0:
        return False
    step = _match(shot, [mistimed], limit_ms)[0]
    return step is not None and abs(step.late_ms or 0) > max(limit_ms, abs(late_ms))


def compare_shot(
    shot: Shot, history: Sequence[Shot], limit_ms: float, mistimed: Shot | None = None, later: int = 0
) -> Firing:
    """`history` is sound shots with the same channels and sampling; `limit_ms` is how late a shot may be.

    `mistimed` is the shot before, if that was early or late. The last `later` of the history come after it.
    """
    if len(history) < FEWEST_RECORDS:
        return Firing(None, None)
    firing = _firing(shot, history, limit_ms, mistimed, later)
    if not shot.fired:
        return firing
    if _reversed(shot, history):
        return replace(firing, late_ms=None, reversed=True)
    envelopes = [other.envelope for other in history if len(other.envelope) == len(shot.envelope) > 0]
    return replace(firing, burst=record_burst(shot.envelope, envelopes)) if envelopes else firing


def _reversed(shot: Shot, history: Sequence[Shot]) -> bool:
    """By all that is kept round the direct wave; or by its first cycles, if it begins at the usual time."""
    direct = shot.record.direct
    waves = [other.record.direct for other in history if other.record.direct is not None]
    if direct is None or not waves:
        return False
    if upside_down(direct, waves, shot.sound_near):
        return True
    if shot.direct_error_ms is None or not shot.dominant_hz > 0:
        return False
    period_ms = 1000 / shot.dominant_hz
    return abs(_onset_moved_ms(shot, history)) < period_ms / 8 and upside_down(
        direct, waves, shot.sound_near, shot.direct_error_ms + PULSE_PERIODS * period_ms
    )


def _firing(
    shot: Shot, history: Sequence[Shot], limit_ms: float, mistimed: Shot | None, later: int
) -> Firing:
    usual = nan_median(np.array([other.signal for other in history]), axis=0)
    clear = (usual > 0) & (usual >= np.sort(usual)[len(usual) // 2])
    live = clear & ~shot.contrasts.silent
    strength = median(ratio(shot.signal, usual)[live]) if live.any() else 0.0
    match, punctual = _match(shot, history, limit_ms)
    if match is None or not (shot.fired or match.late_ms is not None):
        return Firing(strength, None)
    late_ms = _late_ms(shot, punctual, match, limit_ms)
    if late_ms and abs(late_ms) > limit_ms:
        recovered = mistimed is not None and _leapt_back(shot, mistimed, late_ms, limit_ms)
        # Later shots are not yet judged, and may be of the same mistimed run.
        if recovered or _drifted(shot, history[: len(history) - later] or history, late_ms, limit_ms):
            late_ms = None
    # A feeble shot's seabed echo can be the very size of the usual direct wave, but it is not on time.
    if match.strength is not None and abs(match.late_ms or 0) <= max(limit_ms, DRAGGED_MS):
        # The echoes also fade where the seabed deepens or softens; the direct wave only with the source.
        return Firing(max(strength, min(match.strength, 1)), late_ms, by_direct_wave=True)
    return Firing(strength, late_ms)
