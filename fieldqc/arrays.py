"""The array types that the science passes round, and what every part of it does with them."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Spectra = NDArray[np.complex64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Kind = TypeVar("Kind", bound=np.generic)
Real = TypeVar("Real", np.float32, np.float64)


def spans(mask: Bools) -> list[tuple[int, int]]:
    """The start and the stop, which is one past the end, of each run of true values."""
    if not mask.any():
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


# The next four do as numpy's own functions do. On short arrays, those spend most of their time on options.


def sliding(values: NDArray[Kind], length: int) -> NDArray[Kind]:
    """A view of every window of `length` along the last axis, which must be no shorter."""
    if not values.flags.c_contiguous or not 0 < length <= values.shape[-1]:
        return np.lib.stride_tricks.sliding_window_view(values, length, axis=-1)
    shape = *values.shape[:-1], values.shape[-1] - length + 1, length
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides[:-1], *[values.itemsize] * 2))


def padded(values: NDArray[Kind], count: int, fill: float = 0) -> NDArray[Kind]:
    """With `count` of `fill` at each end of the last axis."""
    wide = np.full((*values.shape[:-1], values.shape[-1] + 2 * count), fill, values.dtype)
    wide[..., count : count + values.shape[-1]] = values
    return wide


def median(values: NDArray[Any] | Sequence[float]) -> float:
    """Of the values that are not NaN; NaN if none is."""
    ordered = np.array(values, np.float64).ravel()
    ordered.sort()
    count = int(ordered.searchsorted(np.nan))
    return (ordered.item((count - 1) // 2) + ordered.item(count // 2)) / 2 if count else np.nan


def nan_median(values: NDArray[Real], axis: int) -> NDArray[Real]:
    """The same along an axis."""
    ordered = np.sort(values, axis=axis).swapaxes(0, axis)
    if np.isnan(ordered[-1]).any():
        count = np.sum(ordered == ordered, axis=0, keepdims=True)
        low, high = np.take_along_axis(ordered, np.concatenate([np.maximum(count - 1, 0), count]) // 2, 0)
    else:
        low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    middle: NDArray[Real] = (low + high) / 2
    return middle


def neighbours(values: Floats, half: int) -> Floats:
    """For each value, a row of it and `half` more on either side; NaN beyond the ends."""
    return sliding(padded(values, half, np.nan), 2 * half + 1)


def broken(values: NDArray[Any], gaps: Bools) -> NDArray[Any]:
    """With a NaN in each step that is a gap, so that no curve is drawn across it."""
    return np.insert(values, np.flatnonzero(gaps) + 1, np.nan)


def strung(paths: Iterable[NDArray[np.complex128]]) -> NDArray[np.complex128]:
    """Several paths as one curve, with a NaN after each."""
    return np.array([at for path in paths for at in (*path, complex(np.nan, np.nan))], complex)


def counting(counts: Ints) -> tuple[Ints, Ints]:
    """For counts [2, 3]: owners [0, 0, 1, 1, 1] and ranks [0, 1, 0, 1, 2]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def stretches(numbers: Iterable[int], step: int = 1) -> list[tuple[int, int]]:
    """The first and last of each unbroken run of shot or channel numbers, in the order given."""
    found: list[tuple[int, int]] = []
    for n in numbers:
        found.append((found.pop()[0] if found and abs(n - found[-1][1]) <= abs(step) else n, n))
    return found


def ranges(numbers: Iterable[int], step: int = 1) -> list[str]:
    """`1024-1026` and `1030`."""
    return [str(first) if first == last else f"{first}-{last}" for first, last in stretches(numbers, step)]
