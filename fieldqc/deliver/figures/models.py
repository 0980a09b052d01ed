"""A gravity or magnetic profile above the section that explains it."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldqc.arrays import Floats, broken
from fieldqc.deliver.figures.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, label_at, new_figure
from fieldqc.fields.corrections import SEA_WATER_G_CM3, SLAB_MGAL_M
from fieldqc.fields.maps.depths import Imaging, ProfileAttributes
from fieldqc.fields.maps.fitting import Density
from fieldqc.fields.maps.grid import Profile

_LABELLED = 12


def _broken(profile: Profile, values: Floats) -> tuple[Floats, Floats]:
    """So that no curve is drawn across a gap in the readings."""
    steps = np.diff(profile.distance_m)
    gaps = steps > 10 * np.median(steps[steps > 0])
    return broken(profile.distance_m, gaps), broken(values, gaps)


def _section(axes: Axes, profile: Profile, deepest_m: float) -> None:
    top_m = 0.0
    if profile.seabed_m is not None and np.isfinite(profile.seabed_m).any():
        axes.plot(*_broken(profile, profile.seabed_m), color=BLUE, lw=1, label="seabed")
        top_m, deepest_m = min(0, np.nanmin(profile.seabed_m)), max(deepest_m, np.nanmax(profile.seabed_m))
    axes.set(xlim=profile.distance_m[[0, -1]], ylim=(1.2 * max(deepest_m, 1), top_m))
    axes.set(xlabel="Distance (m)", ylabel="Depth (m)")


def imaging_figure(profile: Profile, attributes: ProfileAttributes, imaging: Imaging, shape: str) -> Figure:
    figure = new_figure(f"{profile.quantity.title}: sources shaped as a {shape}", 8)
    field, signal, wavenumber, section = figure.subplots(4, sharex=True, height_ratios=[3, 2, 2, 3])
    sources, size = imaging.sources, np.abs(attributes.signal)
    field.plot(*_broken(profile, profile.values), "k", lw=1)
    field.set_ylabel(profile.quantity.unit)
    signal.plot(attributes.distance_m, size, color=GREEN)
    signal.set_ylabel(f"Analytic signal,\n{imaging.height_m:.0f} m up")
    clear = np.where(size > 0.1 * size.max(), 1000 * attributes.wavenumber_rad_m, np.nan)
    wavenumber.plot(attributes.distance_m, clear, color=PURPLE)
    wavenumber.set_ylabel("Local wavenumber\n(rad/km)")
    _section(section, profile, sources.depth_m.max(initial=0) * 1.2)
    section.plot(sources.distance_m, sources.depth_m, "o", color=RED)
    for place in zip(sources.distance_m[:_LABELLED], sources.depth_m[:_LABELLED], strict=True):
        label_at(section, f"{place[1]:.0f}", place, (0, 6), ha="center", size=9)
    return figure


def model_figure(
    title: str,
    profile: Profile,
    computed: Floats,
    regional: Floats,
    outlines: list[tuple[str, Floats]],
    density: Density | None,
) -> Figure:
    """With no bodies, it shows Nettleton's test."""
    figure = new_figure(f"{title}: {profile.quantity.title}", 8)
    observed = bool(np.isfinite(profile.values).all())
    field, *middle, section = figure.subplots(
        2 + observed, sharex=True, height_ratios=[3, 1.5, 3][:: 2 - observed]
    )
    field.set_ylabel(profile.quantity.unit)
    if observed:
        field.plot(profile.distance_m, profile.values, "k.", ms=3, label="observed")
    if outlines:
        field.plot(*_broken(profile, computed), color=RED, label="computed")
        if regional.any():
            field.plot(profile.distance_m, regional, "--", color=GREY, label="regional")
        for axes in middle:
            axes.axhline(0, color=GREY, lw=0.5)
            axes.plot(*_broken(profile, profile.values - computed), color=BLUE, lw=1)
            axes.set_ylabel(f"Misfit ({profile.quantity.unit})")
    elif density and (seabed_m := profile.seabed_m) is not None:
        for change, colour in (-0.4, SKY), (0, "k"), (0.4, ORANGE):
            trial = density.density_g_cm3 + change
            bouguer = profile.values + SLAB_MGAL_M * (trial * seabed_m - SEA_WATER_G_CM3 * seabed_m.clip(0))
            middle[0].plot(
                *_broken(profile, bouguer - np.nanmean(bouguer)), color=colour, label=f"{trial:.2f}"
            )
        middle[0].set_ylabel("Bouguer, less\nits mean (mGal)")
        middle[0].legend(title="g/cm3", ncols=3, fontsize=8)
    field.legend()
    for (label, corners), colour in zip(outlines, cycle([ORANGE, GREEN, PURPLE, SKY, RED]), strict=False):
        section.fill(*corners.T, fc=colour, ec="k", lw=0.5, alpha=0.7, label=label)
    _section(section, profile, max((corners[:, 1].max() for _, corners in outlines), default=0))
    for text in section.legend(fontsize=9).get_texts():
        text.set_parse_math(False)
    return figure
