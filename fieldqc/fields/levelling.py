"""Least-squares levelling of lines on their misties."""

import numpy as np

from fieldqc.arrays import Floats, Ints

# Misties cannot see a level common to all lines, nor a tilt of the whole survey. These weights
# choose the smallest shifts, and the smallest drifts (in units an hour), that fit.
_SHIFT_DAMPING = 1e-6
_DRIFT_DAMPING = 1e-3


def level(
    lines: int, earlier: Ints, later: Ints, mistie: Floats, hours: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """A shift for each line, and a drift an hour, which when added make the misties least.

    `earlier` and `later` number the two lines of each crossing. With `hours`, the time of each of the
    two passes from the middle of its line, drifts are solved too; without, they are nil.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    ones = np.ones(len(mistie))
    earlier_h, later_h = hours or (0 * ones, 0 * ones)
    rows = np.tile(np.arange(len(mistie)), 4)
    columns = np.concatenate([earlier, later, lines + earlier, lines + later])
    weights = np.concatenate([-ones, ones, -earlier_h, later_h])
    design = sparse.csr_array((weights, (rows, columns)), shape=(len(mistie), 2 * lines))
    damping = sparse.diags_array(np.repeat([_SHIFT_DAMPING, _DRIFT_DAMPING], lines))
    solution = spsolve((design.T @ design + damping).tocsc(), -(design.T @ mistie))
    return solution[:lines], solution[lines:]
