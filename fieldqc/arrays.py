"""The array types that the science passes round, and what every part of it does with them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Spectra = NDArray[np.complex64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def spans(mask: Bools) -> list[tuple[int, int]]:
    """The start and the stop, which is one past the end, of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def neighbours(values: Floats, half: int) -> Floats:
    """For each value, a row of it and `half` more on either side; NaN beyond the ends."""
    return np.lib.stride_tricks.sliding_window_view(
        np.pad(values, half, constant_values=np.nan), 2 * half + 1
    )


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
