"""Surface-related multiple elimination: the data convolved with itself predicts its own multiples."""

from collections.abc import Callable
from itertools import groupby

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Ints, Samples, Spectra
from fieldqc.seismic.moveout import arrival_ms, sample_at
from fieldqc.seismic.processing.spectra import FLAT_TO_NYQUIST, band_rate, resample
from fieldqc.seismic.processing.windows import cut, half_window, join, rise, taper

# Bounces this many groups beyond the gun and beyond the receiver are summed too, under a taper:
# at short offsets the Fresnel zone is wider than the gap between the two.
OVERHANG = 16
# Traces are faded by this much over their length, so that what the convolution wraps round is as much
# fainter. That halves the transforms, which would otherwise be twice the record's length.
FADING = 30.0
UNMOVED_SAMPLES = 0.3  # a change of offset worth less than this is within the rounding of logged offsets
CONVOLVED_FROM = 24  # bounces that use one shot; for more, a transform along the cable is the quicker sum
ROWS_AT_ONCE = 24  # of the prediction, so that they stay in the processor's cache
DAMPING = 1e-4  # of the model's power, so that a filter does nothing outside the band
CAUTION = 4.0  # a patch's filter moves half way where the model has this many times the energy that is left
REFITS = 2  # the second is damped by what the first has left


class Band:
    """Takes records of `count` samples to the fewest samples that hold `high_hz`, and to their spectra.

    The sum for the multiples runs along the line alone, so the spectra have cylindrical spreading in
    place of the gun's spherical.
    """

    def __init__(self, count: int, interval_ms: float, high_hz: float) -> None:
        rate = band_rate(interval_ms, high_hz)
        self._up, self._down, self._count = rate.numerator, rate.denominator, count
        self.interval_ms, self._record_ms = interval_ms / float(rate), count * interval_ms
        # A tenth more keeps the ringing of the first arrivals from the record's end.
        self._padded = self._up * fft.next_fast_len(int(1.1 * count / self._down) + 1, real=True)

    def coarse(self, traces: Samples) -> Samples:
        return resample(traces, self._up, self._down)

    def fine(self, traces: Samples) -> Samples:
        whole = resample(traces, self._down, self._up)
        return np.pad(whole, [(0, 0), (0, self._count - whole.shape[1])])

    def _weights(self, count: int, interval_ms: float) -> tuple[Samples, Samples]:
        times_ms = np.arange(count, dtype=np.float32) * interval_ms
        return np.sqrt(times_ms + self.interval_ms), (FADING ** (-times_ms / self._record_ms)).astype(
            np.float32
        )

    def spectra(self, traces: Samples, interval_ms: float) -> Spectra:
        """Of coarse or fine traces alike, each shot scaled to a peak of 1."""
        spreading, fading = self._weights(traces.shape[1], interval_ms)
        weighted = traces * spreading
        weighted *= fading / (max(weighted.max(), -weighted.min()) or 1)
        padded = round(self._padded * self.interval_ms / interval_ms)
        return np.asarray(fft.rfft(weighted, padded)[:, : self._padded // 2 + 1] * (self._padded / padded))

    def traces(self, spectra: Spectra) -> Samples:
        """Coarse traces. The band's edge is tapered, since undoing the fading makes its ringing louder."""
        count = (self._count - 1) * self._up // self._down + 1
        passed = 1 - rise(np.linspace(0, 1, spectra.shape[1]), FLAT_TO_NYQUIST, 1)
        spreading, fading = self._weights(count, self.interval_ms)
        return np.asarray(
            fft.irfft(spectra * passed.astype(np.float32), self._padded)[:, :count] / (spreading * fading)
        )


def even_offsets_m(near_m: float, far_m: float, step_m: float) -> Floats:
    """Through the near offset, and from the gun to the far one. Number n is n steps out, to half a step."""
    steps = np.arange(-round(near_m / step_m), round((far_m - near_m) / step_m) + 1)
    return np.asarray(np.abs(near_m + step_m * steps), np.float64)


def at_offsets(
    shot: Samples, interval_ms: float, offsets_m: Floats, wanted_m: Floats, velocities_m_s: Floats
) -> Samples:
    """For each wanted offset, the nearest live trace with its moveout changed to suit.

    That fills the gap to the gun and any dead groups, and makes uneven offsets even, or the reverse.
    """
    if not len(live := np.flatnonzero(shot.any(axis=1))):
        return np.zeros((len(wanted_m), shot.shape[1]), np.float32)
    nearest = live[np.abs(wanted_m[:, None] - offsets_m[live]).argmin(axis=1)]
    found, apart_ms = shot[nearest], 1000 * np.abs(wanted_m - offsets_m[nearest]) / velocities_m_s.min()
    if len(moved := np.flatnonzero(apart_ms > UNMOVED_SAMPLES * interval_ms)):
        times_ms = np.arange(shot.shape[1], dtype=float) * interval_ms
        due_ms = np.maximum.accumulate(arrival_ms(times_ms, wanted_m[moved], velocities_m_s), axis=1)
        heard_ms = arrival_ms(times_ms, offsets_m[nearest[moved]], velocities_m_s)
        sources = [np.interp(times_ms, *pair, left=-1) for pair in zip(due_ms, heard_ms, strict=True)]
        found[moved] = sample_at(resample(found[moved], 4, 1), np.array(sources) * 4 / interval_ms)
    return np.asarray(found, np.float32)


def predict_multiples(shot: Spectra, shot_at: Callable[[int], Spectra]) -> Spectra:
    """M(h) = sum over bounces a of D(a) D'(h - a), where D' is the shot fired a groups behind this one.

    Spectra are (groups from the gun, frequencies). `shot_at(a)` gives D', and a may be negative. No
    streamer lies ahead of a gun, so a leg that runs that way is taken, by reciprocity, from the shot
    that was fired at its other end. Bounces that are given the very same array are summed together.
    """
    rows = len(shot)
    overhang = min(OVERHANG, rows - 1)
    fading = (1 - rise(np.arange(overhang + 1.0), 0, overhang + 1)).astype(np.float32)[:, None]
    multiples, terms = np.zeros_like(shot), []
    for ahead in range(1, overhang + 1):
        other = shot_at(-ahead)
        terms.append((-ahead, fading[ahead] * other[ahead], other))
    others = [shot_at(behind) for behind in range(rows)]
    for _, alike in groupby(range(rows), lambda behind: id(others[behind])):
        bounces = list(alike)
        first, other = bounces[0], others[bounces[0]]
        if len(bounces) >= CONVOLVED_FROM:
            padded = fft.next_fast_len(len(bounces) + rows - first)
            both = fft.fft(shot[bounces], padded, axis=0) * fft.fft(other[: rows - first], padded, axis=0)
            multiples[first:] += fft.ifft(both, axis=0, overwrite_x=True)[: rows - first]
        else:
            terms += [(behind, shot[behind], other) for behind in bounces]
        faded = other[: overhang + 1] * fading
        for behind in bounces:
            beyond = slice(1, min(overhang + 1, rows - behind))
            multiples[behind] += (shot[behind:][beyond] * faded[beyond]).sum(axis=0)
    for start in range(0, rows, ROWS_AT_ONCE):
        for behind, leg, other in terms:
            first, end = max(start, behind), min(start + ROWS_AT_ONCE, rows, len(other) + behind)
            if first < end:
                multiples[first:end] += leg * other[first - behind : end - behind]
    return multiples


def _correlations(cross: Spectra, padded: int, lag: int) -> Floats:
    """From a cross-spectrum, the correlation at shifts of up to `lag` samples each way."""
    return np.asarray(fft.irfft(cross, padded)[..., np.arange(-lag, lag + 1)], float)


def _normal_equations(power: Spectra, cross: Spectra, padded: int, lag: int) -> tuple[Floats, Floats]:
    """For the Wiener filter of up to `lag` samples each way: its Toeplitz matrix, and a column."""
    taps: Ints = np.arange(2 * lag + 1)
    normal = _correlations(power, padded, 2 * lag)[..., 2 * lag + taps[:, None] - taps]
    return normal, _correlations(cross, padded, lag)[..., None]


def _response(filters: Floats, padded: int) -> Spectra:
    """The spectra of filters that are columns, each about its middle."""
    lag = filters.shape[-2] // 2
    placed = np.zeros((*filters.shape[:-2], padded), np.float32)
    placed[..., np.arange(-lag, lag + 1)] = filters[..., 0]
    return np.asarray(fft.rfft(placed))


def _matched_as_a_whole(traces: Samples, model: Samples, lag: int) -> Samples:
    """The model through the one filter that fits the whole shot: in theory, the inverse of the wavelet."""
    padded = fft.next_fast_len(model.shape[1] + 4 * lag + 1, real=True)
    made, seen = fft.rfft(model / np.abs(model).max(), padded), fft.rfft(traces, padded)
    normal, target = _normal_equations((made * made.conj()).sum(0), (seen * made.conj()).sum(0), padded, lag)
    shaping = np.linalg.solve(normal + DAMPING * normal[0, 0] * np.eye(len(normal)), target)
    return np.asarray(fft.irfft(made * _response(shaping, padded), padded)[:, : model.shape[1]])


def _matched_in_patches(left: Samples, model: Samples, lag: int, half: int, count: int) -> Samples:
    """What more of `left` the model explains, with a filter for each patch, blended from one to the next."""
    rows, bell = np.arange(len(left)), taper(half)
    centres = np.linspace(0, rows[-1], -(-rows[-1] // count) + 1).round()
    within = (np.abs(rows - centres[:, None]) <= count // 2).astype(np.float32)
    blend = np.array([np.interp(rows, centres, own) for own in np.eye(len(centres))], np.float32).T

    def mixed(weights: Samples, spectra: Spectra) -> Spectra:
        return np.asarray((weights @ spectra.view(np.float32)).view(np.complex64))

    padded = fft.next_fast_len(2 * max(half, lag + 1) + 2 * lag, real=True)
    lefts, models = cut(left, half), cut(model, half)
    matched = np.empty_like(models, order="C")
    for window in range(lefts.shape[1]):
        wanted = lefts[:, window] * bell
        made, seen = fft.rfft(models[:, window] * bell, padded), fft.rfft(wanted, padded)
        power, cross = mixed(within, made * made.conj()), mixed(within, seen * made.conj())
        normal, target = _normal_equations(power, cross, padded, lag)
        energy = whole = (within @ np.vecdot(wanted, wanted)).astype(float)[:, None, None]
        for _ in range(REFITS):
            damping = CAUTION * energy + DAMPING * normal[:, :1, :1] + 1e-20
            filters = np.linalg.solve(normal + damping * np.eye(2 * lag + 1), target)
            energy = np.abs(whole - filters.swapaxes(1, 2) @ (2 * target - normal @ filters))
        made *= mixed(blend, _response(filters, padded))
        matched[:, window] = fft.irfft(made, padded)[:, : 2 * half] * bell
    return join(matched, left.shape[1])


def matched_multiples(
    traces: Samples, model: Samples, interval_ms: float, filter_ms: float, window_ms: float, count: int
) -> Samples:
    """`model`, shaped to the whole shot and then to each patch of `count` traces by `window_ms`.

    A free filter in a small patch would blow a faint model up to match a primary. So a patch's change
    to the whole shot's filter is damped by the energy that is left in the patch: where that is mostly
    primaries, the filter hardly moves.
    """
    if not model.any():
        return model
    half, lag = half_window(window_ms, interval_ms), half_window(filter_ms, interval_ms)
    peak = np.abs(traces).max()
    scaled = traces / peak
    model = _matched_as_a_whole(scaled, model, lag)
    multiples = model + _matched_in_patches(scaled - model, model, lag, half, count)
    # At the record's end the filters run off the model, and would add more than they take.
    fading = rise(np.arange(traces.shape[1], 0.0, -1), lag, 2 * lag)
    return np.asarray(multiples * (peak * fading).astype(np.float32))
