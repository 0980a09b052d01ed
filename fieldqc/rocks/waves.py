"""Elastic waves in level layers, by finite differences: ghosts, multiples, head waves and converted waves.

Velocity and stress lie on a staggered grid (Virieux, 1986), of fourth order in space (Levander, 1988).
Normal stresses are at the nodes, vx half a cell along, vz half a cell down, and shear stress at both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.rocks.elastic import Elastic

# A Ricker reaches 2.5 times its peak frequency, and the grid needs 6 cells to that wavelength.
CELLS_A_WAVELENGTH = 15
COURANT = 0.5  # the scheme is stable to 0.606
# The absorbing border, in the longest peak wavelengths, and how much a wave is damped by crossing it.
BORDER_WAVELENGTHS, BORDER_NEPERS = 2.5, 3.0
LEAD_PERIODS = 1.3  # the source starts this long before its peak
HALO, SINC_CELLS = 2, 4


class Shot(NamedTuple):
    offsets_m: Floats
    source_depth_m: float
    receiver_depth_m: float
    peak_hz: float
    interval_s: float
    samples: int


class Mesh(NamedTuple):
    cell_m: float
    rows: int
    columns: int
    border: int  # cells
    steps_a_sample: int
    lead: int  # samples before time 0

    def work(self, shot: Shot) -> int:
        """Cells times steps."""
        return self.rows * self.columns * self.steps_a_sample * (self.lead + shot.samples)


def mesh_for(layers: Sequence[Elastic], bases_m: Floats, shot: Shot) -> Mesh:
    """Only as deep as the record can hear. The first base lies half-way between two nodes."""
    times_s = np.cumsum(2 * np.diff(bases_m, prepend=0) / np.array(layers)[:-1, 0])
    heard = int((times_s < shot.samples * shot.interval_s + LEAD_PERIODS / shot.peak_hz).sum())
    fastest_m_s = max(layer.vp_m_s for layer in layers)
    cell_m = min(layer.vs_m_s or layer.vp_m_s for layer in layers) / CELLS_A_WAVELENGTH / shot.peak_hz
    if bases_m[0] > cell_m:
        cell_m = bases_m[0] / (np.ceil(bases_m[0] / cell_m - 0.5) + 0.5)
    wavelength = fastest_m_s / shot.peak_hz / cell_m
    border, deepest_m = int(BORDER_WAVELENGTHS * wavelength), max(*bases_m[:heard], *shot[1:3])
    return Mesh(
        cell_m,
        int(deepest_m / cell_m + wavelength) + border,
        int(shot.offsets_m.max() / cell_m) + SINC_CELLS + border,
        border,
        int(np.ceil(shot.interval_s * fastest_m_s / cell_m / COURANT)),
        int(np.ceil(LEAD_PERIODS / shot.peak_hz / shot.interval_s)),
    )


def _medium(layers: Sequence[Elastic], bases_m: Floats, mesh: Mesh) -> Floats:
    """Each row's c11, c13, c33 and c55, and 1 / density for vx and vz: Backus's (1962) mean of its cell."""
    edges = np.concatenate([[-np.inf], bases_m / mesh.cell_m, [np.inf]])
    rows = np.arange(mesh.rows)[:, None]
    node, between = (np.diff((edges - rows + half).clip(0, 1)).round(6) for half in (0.5, 0))
    vp, vs, density = np.array(layers).T
    modulus, shear = density * vp**2, density * vs**2
    lame = modulus - 2 * shear
    c33, ratio = 1 / (node @ (1 / modulus)), node @ (lame / modulus)
    c11, c13 = node @ (modulus - lame**2 / modulus), ratio * c33
    c11[1:] += (ratio * c13)[1:]
    c13[0] = c33[0] = 0  # nothing presses on the free surface
    c55 = 1 / (between @ (1 / np.maximum(shear, 1e-9)))
    return np.array([c11, c13, c33, c55, 1 / (node @ density), 1 / (between @ density)])


def _weights(places: Floats, count: int, mirror: int) -> Samples:
    """As (places, nodes): a windowed sinc (Hicks, 2002), with its image across node 0, of that sign."""

    def sinc(apart: Floats) -> Floats:
        return np.asarray(np.sinc(apart) * np.sinc(apart / SINC_CELLS) * (abs(apart) < SINC_CELLS))

    nodes = np.arange(count)
    weights = sinc(nodes - places[:, None]) + mirror * sinc(nodes + places[:, None])
    weights[:, 0] /= 2
    return np.asarray(weights, np.float32)


def _slope(field: Samples, axis: int, ahead: int) -> Samples:
    """The difference along an axis, over 9/8, half a cell ahead of the field's own places or behind them."""

    def moved(cells: int) -> Samples:
        index = [slice(HALO, -HALO)] * 2
        index[axis] = slice(HALO + cells + ahead, cells + ahead - HALO or None)
        return field[tuple(index)]

    slope = moved(-2) - moved(1)
    slope *= np.float32(1 / 27)
    slope += moved(0)
    slope -= moved(-1)
    return slope


def _mirror(field: Samples, axis: int, staggered: int, sign: int) -> None:
    """Fill the halo at the top, or at the source's side, with the field's image."""
    lines = field.swapaxes(0, axis)
    lines[:HALO] = sign * lines[2 * HALO - staggered : HALO - staggered : -1]


def elastic_gather(layers: Sequence[Elastic], bases_m: Floats, shot: Shot, mesh: Mesh) -> Samples:
    """Pressure from a line source whose pulse is a Ricker at time 0, under a free surface; its peak is 1.

    The earth is the same on both sides of the source, so only one side is computed. The far side and the
    floor absorb, by damping (Cerjan and others, 1985).
    """
    step_s, border = shot.interval_s / mesh.steps_a_sample, mesh.border
    medium = _medium(layers, bases_m, mesh) * 9 / 8 * step_s / mesh.cell_m
    c11, c13, c33, c55, light_x, light_z = medium.astype(np.float32)[:, :, None]
    fields = np.zeros((5, mesh.rows + 2 * HALO, mesh.columns + 2 * HALO), np.float32)
    (vx, vz, xx, zz, xz), inner = fields, fields[:, HALO:-HALO, HALO:-HALO]
    courant = max(layer.vp_m_s for layer in layers) * step_s / mesh.cell_m
    damping = np.exp(-3 * BORDER_NEPERS * courant / border * np.linspace(0, 1, border) ** 2).astype(
        np.float32
    )
    source, receiver = _weights(np.array(shot[1:3]) / mesh.cell_m, mesh.rows, -1)
    groups = _weights(shot.offsets_m / mesh.cell_m, mesh.columns, 1)
    gather = np.zeros((len(groups), mesh.lead + shot.samples), np.float32)
    for step in range(gather.shape[1] * mesh.steps_a_sample):
        if step % mesh.steps_a_sample == 0:
            gather[:, step // mesh.steps_a_sample] = groups @ (receiver @ inner[2] + receiver @ inner[3])
        for mirrored in (zz, 0, 0, -1), (xz, 0, 1, -1), (xx, 1, 0, 1), (xz, 1, 1, -1):
            _mirror(*mirrored)
        inner[0] += light_x * (_slope(xx, 1, 1) + _slope(xz, 0, 0))
        inner[1] += light_z * (_slope(xz, 1, 0) + _slope(zz, 0, 1))
        for mirrored in (vx, 0, 0, 1), (vz, 0, 1, 1), (vx, 1, 1, -1), (vz, 1, 0, 1):
            _mirror(*mirrored)
        along, down = _slope(vx, 1, 0), _slope(vz, 0, 0)
        inner[2] += c11 * along + c13 * down
        inner[3] += c13 * along + c33 * down
        inner[4] += c55 * (_slope(vx, 0, 1) + _slope(vz, 1, 1))
        # The wave equation's source is the rate of change of this, which is a Ricker.
        age = np.pi * shot.peak_hz * ((step + 0.5) * step_s - mesh.lead * shot.interval_s)
        inner[2:4, :, 0] += source * np.float32(age * np.exp(-(age**2)))
        inner[:, -border:] *= damping[:, None]
        inner[:, :, -border:] *= damping
    return np.asarray(gather[:, mesh.lead :] / np.abs(gather).max(), np.float32)
