"""The layers file, validated, and each layer's rock worked out from what it gives."""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.jobs.maps.model_file import Density, Velocity
from fieldqc.rocks import elastic
from fieldqc.rocks.elastic import Elastic, Fluid, Mineral
from fieldqc.settings.base import LOWER_CASE, FilePath, NotNegative, Positive, Settings

Share = Annotated[float, Field(ge=0, le=1)]
Modulus = Annotated[float, Field(gt=0, le=600)]  # the upper limit catches Pa and MPa; diamond has 450 GPa
Free = Annotated[Literal["vp_m_s", "vs_m_s", "density_g_cm3"], LOWER_CASE]

MOST_SAMPLES = 65_535  # in a trace of SEG-Y
# A Ricker has 3% of its peak's amplitude at 2.5 times its frequency, which the samples must hold.
RICKER_REACH = 2.5
# Vs / Vp at a Poisson's ratio of 0; no rock has more.
MOST_VS_SHARE = 0.5**0.5
# Lindseth's rule makes slow sediments lighter than the softest mud.
LIGHTEST_G_CM3 = 1.2


class Fluids(Settings):
    brine: tuple[Annotated[float, Field(gt=0, le=10)], Density] = elastic.BRINE
    gas: tuple[Annotated[float, Field(gt=0, le=10)], Density] = elastic.GAS


class Shot(Settings):
    frequency_hz: Positive
    offsets_m: tuple[Annotated[float, Field(ge=0, le=100_000)], ...] = Field((), max_length=2000)
    interval_ms: float | None = Field(None, ge=0.001, le=65)
    length_ms: Positive | None = None
    method: Annotated[Literal["rays", "elastic"], LOWER_CASE] = "rays"
    source_depth_m: Positive | None = None
    receiver_depth_m: Positive | None = None
    file: FilePath | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        depths, given = [self.source_depth_m, self.receiver_depth_m], [self.interval_ms, self.length_ms]
        if depths.count(None) != (0 if self.method == "elastic" else 2):
            raise ValueError(
                '`source_depth_m` and `receiver_depth_m` go with method = "elastic"; give all or none'
            )
        if self.file and (any(given) or self.offsets_m or self.method != "rays"):
            raise ValueError(
                "a `file` is fitted by rays, and has its own offsets, interval and length; remove those"
            )
        if self.offsets_m and self.interval_ms and self.length_ms:
            if not 2 <= self.length_ms / self.interval_ms < MOST_SAMPLES:
                raise ValueError(f"give a `length_ms` of 2 to {MOST_SAMPLES:,} times `interval_ms`")
            self.require_sampled(self.interval_ms)
        elif not self.file:
            raise ValueError("give `offsets_m`, `interval_ms` and `length_ms`, or a `file` to fit")
        return self

    def require_sampled(self, interval_ms: float) -> None:
        if self.frequency_hz > (most_hz := 500 / interval_ms / RICKER_REACH):
            raise ValueError(f"samples {interval_ms:g} ms apart need a `frequency_hz` of {most_hz:g} or less")


class Rock(NamedTuple):
    elastic: Elastic
    porosity: float | None
    matrix: Mineral | None
    fluid: Fluid | None


class Layer(Settings):
    name: str = ""
    base_m: Positive | None = None
    vp_m_s: Velocity | None = None
    vs_m_s: NotNegative | None = None
    density_g_cm3: Density | None = None
    density_rule: Annotated[Literal["gardner", "lindseth"], LOWER_CASE] | None = None
    minerals: tuple[tuple[Share, Modulus, Modulus, Density], ...] = ()
    porosity: float | None = Field(None, gt=0, lt=1)
    gas_saturation: Share = 0.0
    pore_aspect: float | None = Field(None, ge=0.001, le=1)
    free: tuple[Free, ...] = ()

    @model_validator(mode="after")
    def _says_enough(self) -> Self:
        if self.minerals and abs((total := sum(mineral[0] for mineral in self.minerals)) - 1) > 0.011:
            raise ValueError(f"the shares of `minerals` add up to {total:g}; make them add up to 1")
        if self.density_g_cm3 and self.density_rule:
            raise ValueError("give `density_g_cm3` or `density_rule`, not both")
        if self.pore_aspect and (not self.minerals or (self.vp_m_s is None) == (self.porosity is None)):
            raise ValueError("with `pore_aspect` give `minerals`, and `vp_m_s` or `porosity` but not both")
        if not self.pore_aspect and not self.vp_m_s:
            raise ValueError("give `vp_m_s`, or else `minerals`, `porosity` and `pore_aspect`")
        if self.gas_saturation and not (self.minerals and (self.porosity or self.pore_aspect)):
            raise ValueError("`gas_saturation` needs `minerals` and `porosity`; add them")
        if self.vs_m_s == 0 and "vs_m_s" in self.free:
            raise ValueError("water has no `vs_m_s` to fit; take it out of `free`")
        return self

    def _wet(self, matrix: Mineral | None, brine: Fluid) -> tuple[Elastic, float | None]:
        """What is given is kept. The rest comes from the self-consistent mix, or else from the rules."""
        vp_m_s, porosity = self.vp_m_s or 0.0, self.porosity
        if matrix and self.pore_aspect:
            if porosity is None:
                porosity = float(
                    elastic.self_consistent_porosity(matrix, brine, np.array(vp_m_s), self.pore_aspect)
                )
            if np.isnan(porosity):
                raise ValueError(f"no porosity gives these `minerals` {vp_m_s:g} m/s; check both")
            mix = Elastic(
                *map(float, elastic.self_consistent(matrix, brine, np.array(porosity), self.pore_aspect))
            )
        else:
            usual_g_cm3 = brine.density_g_cm3 if self.vs_m_s == 0 else elastic.gardner_g_cm3(vp_m_s)
            mix = Elastic(vp_m_s, elastic.mudrock_vs_m_s(vp_m_s), usual_g_cm3)
        vp_m_s, density_g_cm3 = vp_m_s or mix.vp_m_s, self.density_g_cm3 or mix.density_g_cm3
        if self.density_rule:
            rule = elastic.lindseth_g_cm3 if self.density_rule == "lindseth" else elastic.gardner_g_cm3
            if (density_g_cm3 := rule(vp_m_s)) < LIGHTEST_G_CM3:
                raise ValueError(f"the rule fails at {vp_m_s:g} m/s; give `density_g_cm3`")
        return Elastic(vp_m_s, mix.vs_m_s if self.vs_m_s is None else self.vs_m_s, density_g_cm3), porosity

    def rock(self, fluids: Fluids) -> Rock:
        """With its gas in it. Raises `ValueError` for a rock that cannot be."""
        brine, matrix = Fluid(*fluids.brine), None
        if self.minerals:
            matrix = elastic.mixed_minerals(
                [m[0] for m in self.minerals], [Mineral(*m[1:]) for m in self.minerals]
            )
        rock, porosity = self._wet(matrix, brine)
        if rock.vs_m_s < 0:
            raise ValueError(f"the mudrock line has no Vs at {rock.vp_m_s:g} m/s; give `vs_m_s`")
        if rock.vs_m_s > MOST_VS_SHARE * rock.vp_m_s or 0 < (self.vs_m_s or 0) < 10:
            raise ValueError(f"give a `vs_m_s` of 0, or from 10 to {MOST_VS_SHARE * rock.vp_m_s:.0f} m/s")
        fluid = elastic.mixed_fluid(brine, Fluid(*fluids.gas), self.gas_saturation)
        if self.gas_saturation and matrix and porosity:
            try:
                rock = elastic.gassmann(rock, porosity, matrix.bulk_gpa, brine, fluid)
            except ValueError as error:
                raise ValueError(f"{error}; check its velocities, `porosity` and `minerals`") from None
        return Rock(rock, porosity, matrix, None if porosity is None else fluid)


class Layers(Settings):
    fluids: Fluids = Field(default_factory=Fluids)
    shot: Shot | None = None
    layer: tuple[Layer, ...] = Field(min_length=1, max_length=500)

    @model_validator(mode="after")
    def _lie_in_order(self) -> Self:
        top_m = 0.0
        for number, layer in enumerate(self.layer, 1):
            try:
                if number == len(self.layer) and layer.base_m is not None:
                    raise ValueError(
                        "the last layer goes on down; remove its `base_m`, or add a layer under it"
                    )
                if number < len(self.layer) and (layer.base_m or 0) <= top_m:
                    raise ValueError(f"give a `base_m` of more than {top_m:g}: it is a depth below sea level")
                if layer.free and not (self.shot and self.shot.file):
                    raise ValueError("`free` needs a gather to fit; name its `file` under [shot]")
                layer.rock(self.fluids)
            except ValueError as error:
                raise ValueError(f"[[layer]] {number}: {error}") from None
            top_m = layer.base_m or 0
        if self.shot and len(self.layer) < 2:
            raise ValueError("one layer has no echo; add another [[layer]]")
        return self
