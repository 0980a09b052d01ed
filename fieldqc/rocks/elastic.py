"""A rock's velocities and density: empirical rules, mixtures of minerals and fluids, and fluid substitution.

Moduli are in GPa. A function that takes `Values` takes numbers or arrays alike.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fieldqc.arrays import Floats, Samples

Values = TypeVar("Values", float, Floats)

MUDROCK_SLOPE, MUDROCK_M_S = 1.16, 1360.0
FASTEST_SEA_M_S = 1560.0  # warm, salt water; what is slower than this may be water and not rock
LINDSETH_M_S = 3460 * 0.3048
# The mix converges slowly only where the frame is about to fall apart; this many rounds leave under 0.1%.
SELF_CONSISTENT_ROUNDS = 400
# Between these porosities a straight line follows the mix's Vp to 0.0005 of porosity.
POROSITIES = np.linspace(0, 1, 401)


class Elastic(NamedTuple):
    vp_m_s: float
    vs_m_s: float  # 0 in a fluid
    density_g_cm3: float

    @property
    def shear_gpa(self) -> float:
        return self.density_g_cm3 * self.vs_m_s**2 / 1e6

    @property
    def bulk_gpa(self) -> float:
        return self.density_g_cm3 * self.vp_m_s**2 / 1e6 - 4 / 3 * self.shear_gpa

    @property
    def poisson(self) -> float:
        return (self.vp_m_s**2 - 2 * self.vs_m_s**2) / (2 * (self.vp_m_s**2 - self.vs_m_s**2))


class Mineral(NamedTuple):
    bulk_gpa: float
    shear_gpa: float
    density_g_cm3: float


class Fluid(NamedTuple):
    bulk_gpa: float
    density_g_cm3: float


QUARTZ, BRINE, GAS = Mineral(35.6, 33.0, 2.65), Fluid(2.25, 1.03), Fluid(0.024, 0.1)


def gardner_g_cm3(vp_m_s: Values) -> Values:
    """0.31 Vp^(1/4): brine-filled sediments, but not salt or coal. Gardner, Gardner and Gregory (1974)."""
    density_g_cm3: Values = 0.31 * vp_m_s**0.25
    return density_g_cm3


def lindseth_g_cm3(vp_m_s: Values) -> Values:
    """(V - 3460) / (0.308 V), with V in ft/s. It is too light in slow sediments. Lindseth (1979)."""
    return (vp_m_s - LINDSETH_M_S) / (0.308 * vp_m_s)


def mudrock_vs_m_s(vp_m_s: Values) -> Values:
    """Vp = 1.16 Vs + 1360 m/s, in brine-filled clastic rock. Castagna, Batzle and Eastwood (1985)."""
    return (vp_m_s - MUDROCK_M_S) / MUDROCK_SLOPE


def fluid_factor(intercept: Samples, gradient: Samples, intervals_m_s: Floats) -> Samples:
    """Rp - 1.16 (Vs / Vp) Rs, Rs = (A - B) / 2: near 0 on the mudrock line. Smith and Gidlow (1987)."""
    ratio = np.maximum(mudrock_vs_m_s(intervals_m_s), 0) / intervals_m_s
    return np.asarray(intercept - MUDROCK_SLOPE * ratio * (intercept - gradient) / 2, np.float32)


def velocities_m_s(bulk_gpa: Values, shear_gpa: Values, density_g_cm3: Values) -> tuple[Values, Values]:
    """Vp = sqrt((K + 4/3 G) / density) and Vs = sqrt(G / density)."""
    vp_m_s = 1e3 * ((bulk_gpa + 4 / 3 * shear_gpa) / density_g_cm3) ** 0.5
    return vp_m_s, 1e3 * (shear_gpa / density_g_cm3) ** 0.5


def mixed_minerals(shares: Sequence[float], minerals: Sequence[Mineral]) -> Mineral:
    """Each modulus is the mean of its Voigt (arithmetic) and Reuss (harmonic) averages. Hill (1952)."""
    voigt = np.average(minerals, axis=0, weights=shares)
    reuss = 1 / np.average(1 / np.array(minerals), axis=0, weights=shares)
    bulk_gpa, shear_gpa, _ = ((voigt + reuss) / 2).tolist()
    return Mineral(bulk_gpa, shear_gpa, float(voigt[2]))


def mixed_fluid(brine: Fluid, gas: Fluid, gas_saturation: float) -> Fluid:
    """1/K = sum(S/K), for gas that is spread finely through the brine. Wood (1930)."""
    wet = 1 - gas_saturation
    return Fluid(
        1 / (wet / brine.bulk_gpa + gas_saturation / gas.bulk_gpa),
        wet * brine.density_g_cm3 + gas_saturation * gas.density_g_cm3,
    )


def gassmann(rock: Elastic, porosity: float, mineral_gpa: float, old: Fluid, new: Fluid) -> Elastic:
    """The rock with another fluid in its pores, at seismic frequencies. Gassmann (1951).

    The shear modulus stays fixed, and so does K/(K0 - K) - Kf/(porosity (K0 - Kf)), which is the dry
    frame's Kdry/(K0 - Kdry). Raises `ValueError` where no frame could give the rock.
    """
    was, now = (f.bulk_gpa / (porosity * (mineral_gpa - f.bulk_gpa)) for f in (old, new))
    if rock.bulk_gpa >= mineral_gpa:
        raise ValueError(f"the rock ({rock.bulk_gpa:.1f} GPa) is stiffer than its grains ({mineral_gpa:.1f})")
    frame = rock.bulk_gpa / (mineral_gpa - rock.bulk_gpa) - was
    if frame < -1e-6:  # a suspension has none, give or take rounding
        raise ValueError(f"the rock ({rock.bulk_gpa:.1f} GPa) is softer than its grains loose in its fluid")
    density_g_cm3 = rock.density_g_cm3 + porosity * (new.density_g_cm3 - old.density_g_cm3)
    bulk_gpa = mineral_gpa * (frame + now) / (1 + frame + now)
    return Elastic(*velocities_m_s(bulk_gpa, rock.shear_gpa, density_g_cm3), density_g_cm3)


def _strain_factors(k: Floats, g: Floats, ki: float, gi: float, aspect: float) -> tuple[Floats, Floats]:
    """Berryman's P and Q: the strain in randomly turned oblate spheroids (ki, gi) over that in the host."""
    if aspect > 0.999:  # the general form is 0/0 for a sphere
        zeta = g / 6 * (9 * k + 8 * g) / (k + 2 * g)
        return (k + 4 / 3 * g) / (ki + 4 / 3 * g), (g + zeta) / (gi + zeta)
    flat = 1 - aspect**2
    t = aspect / flat**1.5 * (np.arccos(aspect) - aspect * flat**0.5)
    f = aspect**2 / flat * (3 * t - 2)
    a, b, r = gi / g - 1, (ki / k - gi / g) / 3, g / (k + 4 / 3 * g)
    c = b * (3 - 4 * r)
    f1 = 1 + a * (1.5 * (f + t) - r * (1.5 * f + 2.5 * t - 4 / 3))
    f2 = 1 + a * (1 + 1.5 * (f + t) - r * (1.5 * f + 2.5 * t)) + c
    f2 += a / 2 * (a + 3 * b) * (3 - 4 * r) * (f + t - r * (f - t + 2 * t**2))
    f3 = 1 + a * (1 - f - 1.5 * t + r * (f + t))
    f4 = 1 + a / 4 * (f + 3 * t - r * (f - t))
    f5 = a * (r * (f + t - 4 / 3) - f) + c * t
    f6 = 1 + a * (1 + f - r * (f + t)) + c * (1 - t)
    f7 = 2 + a / 4 * (3 * f + 9 * t - r * (3 * f + 5 * t)) + c * t
    f8 = a * (1 - 2 * r + f / 2 * (r - 1) + t / 2 * (5 * r - 3)) + c * (1 - t)
    f9 = a * ((r - 1) * f - r * t) + c * t
    return f1 / f2, (2 / f3 + 1 / f4 + (f4 * f5 + f6 * f7 - f8 * f9) / (f2 * f4)) / 5


def self_consistent(
    matrix: Mineral, fluid: Fluid, porosity: Floats, pore_aspect: float
) -> tuple[Floats, Floats, Floats]:
    """Vp, Vs and density of round grains and spheroidal pores, each embedded in the mixture itself.

    Solves sum(x (Ki - K) P) = 0 and sum(x (Gi - G) Q) = 0 by iteration. `pore_aspect` is from 1 (round)
    down towards 0 (cracks). Past a porosity of 0.6, or less with flat pores, Vs is 0. Berryman (1980).
    """
    least_gpa = 1e-6 * matrix.shear_gpa  # the factors divide by the host's shear modulus
    k, g = (np.full(np.shape(porosity), modulus) for modulus in matrix[:2])
    for _ in range(SELF_CONSISTENT_ROUNDS):
        p, q = (factor * (1 - porosity) for factor in _strain_factors(k, g, *matrix[:2], 1))
        pore_p, pore_q = (f * porosity for f in _strain_factors(k, g, fluid.bulk_gpa, 0, pore_aspect))
        k = (p * matrix.bulk_gpa + pore_p * fluid.bulk_gpa) / (p + pore_p)
        g = np.maximum(q * matrix.shear_gpa / (q + pore_q), least_gpa)
    density_g_cm3 = (1 - porosity) * matrix.density_g_cm3 + porosity * fluid.density_g_cm3
    return *velocities_m_s(k, np.where(g > least_gpa, g, 0.0), density_g_cm3), density_g_cm3


def self_consistent_porosity(matrix: Mineral, fluid: Fluid, vp_m_s: Floats, pore_aspect: float) -> Floats:
    """The least porosity at which `self_consistent` gives that Vp; NaN where none does."""
    curve_m_s = self_consistent(matrix, fluid, POROSITIES, pore_aspect)[0]
    falling = slice(int(curve_m_s.argmin()) + 1)
    return np.asarray(np.interp(-vp_m_s, -curve_m_s[falling], POROSITIES[falling], np.nan, np.nan))
