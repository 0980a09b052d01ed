"""What `fieldqc refraction` prints."""

from collections.abc import Sequence

from fieldqc.seismic.refraction.interpret import class_names
from fieldqc.watch.seabed import LineSeabed, PlacedCurve, Stretch, crossings
from fieldqc.words import number

from .output import echo, print_table

BAR_CELLS = 30


def print_line(line: LineSeabed) -> None:
    echo(line.name, bold=True)
    rows = [
        (f"{s.first_shot}-{s.last_shot}", s.to_m - s.from_m, s.velocity_m_s, s.sigma_m_s, *_ground(s))
        for s in line.stretches
    ]
    print_table(">SP|>length m:.0f|>m/s:.0f|>+/-:.0f|>class|>depth m:.0f|>cover m:.0f|", rows, indent=2)
    if not rows:
        echo("  Seabed not measured: too few good shots for the cable to pass over the gun's places.")
    stated = line.spread.water_velocity_m_s
    if line.water_m_s:
        speed = line.water_m_s[0]
        against = f"{speed / stated - 1:+.1%} on the survey file's {stated:.0f}"
        echo(f"  Water: {speed:.0f} m/s by the direct wave, {against}.")
    else:
        echo("  Water: not measured, since too few shots show a clean direct wave.")
    if (share := line.refracted_share) > 0.5:
        echo(f"  Refractions come first on {share:.0%} of channels, and hide the shallow reflections.")
    echo()


def _ground(stretch: Stretch) -> tuple[float | str | None, ...]:
    return stretch.velocity_class, stretch.depth_m, stretch.cover_m, _remark(stretch)


def _remark(stretch: Stretch) -> str:
    if stretch.possible_fault:
        return "possible fault"
    if stretch.deeper_m_s:
        return f"{stretch.deeper_m_s:.0f} m/s at {number(stretch.thickness_m, '.0f')} m below"
    return stretch.reason or f"at least {number(stretch.thickness_m, '.0f')} m thick"


def print_classes(lines: list[LineSeabed], limits_m_s: Sequence[float]) -> None:
    lengths_m = [line.class_lengths_m(limits_m_s) for line in lines]
    total_m = [sum(column) for column in zip(*lengths_m, strict=True)]
    if not any(total_m):
        return
    names = class_names(limits_m_s)
    echo("Kilometres in each class (km/s)", bold=True)
    if len(lines) > 1:
        rows = [(line.name, *row / 1000) for line, row in zip(lines, lengths_m, strict=True)]
        print_table(["", *(f">{name}:.2f" for name in names)], rows, indent=2)
        echo()
    bars = [
        (n, name, m / 1000, m / sum(total_m), "#" * round(BAR_CELLS * m / max(total_m)))
        for n, (name, m) in enumerate(zip(names, total_m, strict=True), 1)
    ]
    print_table(">class|>km/s|>in all:.2f|>share:.0%|", bars, indent=2)
    echo()


def print_crossings(lines: list[LineSeabed]) -> None:
    rows = [
        (
            f"{c.earlier.line} SP {c.earlier_place.shot}",
            c.earlier_place.velocity_m_s,
            f"{c.later.line} SP {c.later_place.shot}",
            c.later_place.velocity_m_s,
            c.mistie_m_s,
            "agree" if c.agrees else "differ: a contact, anisotropy or bad picks",
        )
        for c in crossings(lines)
    ]
    print_table(">earlier|>m/s:.0f|>later|>m/s:.0f|>mistie:+.0f|", rows, "Where lines cross", 2)


def print_shot(line: LineSeabed, curve: PlacedCurve) -> None:
    echo(f"{line.name}, SP {curve.row.shot} (record {curve.row.ffid})", bold=True)
    rows = [
        (
            channel,
            round(curve.offsets_m[n], 1),
            *((time_ms, confidence) if wave else (None, None)),
            ("none", "direct", "head")[wave] + (", by the operator" if edited else ""),
        )
        for n, (channel, time_ms, confidence, wave, _, edited) in enumerate(zip(*curve.picks, strict=True))
    ]
    print_table(">channel|>offset m:g|>ms:.1f|>confidence:.2f|", rows, indent=2)
    echo()
    layer = "{:.0f} m thick" if any(b.branch > 1 for b in curve.branches) else "at least {:.0f} m thick"
    branches = [
        (
            f"head {b.branch}" if b.branch else "direct",
            f"{b.first_m:.0f}-{b.last_m:.0f}",
            *(b.velocity_m_s, b.intercept_ms, b.crossover_m),
            "" if b.thickness_m is None else layer.format(b.thickness_m) + ", if flat",
        )
        for b in curve.branches
    ]
    heads = ">branch|>offsets m|>apparent m/s:.0f|>intercept ms:.1f|>crossover m:.0f|"
    print_table(heads, branches, indent=2)
    if not any(b.branch for b in curve.branches):
        picked = bool(curve.picks.wave.any())
        echo("  No head wave." if picked else "  No picks. With no head wave, not every shot is picked.")
