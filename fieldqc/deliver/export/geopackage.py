"""The preplot, its coverage, the track, the shots and the seabed's velocity classes as a GeoPackage."""

import gc
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fieldqc.deliver.export.draft import Draft
from fieldqc.log.queries.export import declare_geopackage_1_2, insert_features, shot_points
from fieldqc.log.queries.fields import track_in_steps
from fieldqc.log.queries.ground import bin_patches, corners, patches
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.queries.sequences import sequences
from fieldqc.navigation.geodesy import Vectors, vectors
from fieldqc.times import iso
from fieldqc.watch.seabed import every_line_seabed

_TRACK_STEP_MS = 5000
_SHORTEST_GAP_MS = 120_000
_OWN_SRS_ID = 100_000  # for a grid that has no EPSG code

Feature = tuple[Vectors, tuple[object, ...]]  # its points, and the values of its fields


class Layer(NamedTuple):
    name: str
    shape: str
    description: str
    fields: str  # as "name:TYPE name:TYPE"
    features: list[Feature]


def write_geopackage(draft: Draft) -> None:
    if not (layers := [layer for layer in _layers(draft) if layer.features]):
        return
    from fudgeo.geopkg import GeoPackage, SpatialReferenceSystem
    from pyproj import CRS

    crs = CRS.from_user_input(draft.survey.survey.crs).to_2d()
    code = crs.to_epsg(min_confidence=100)
    definition = crs.to_wkt("WKT1_GDAL") or crs.to_wkt()
    srs = SpatialReferenceSystem(crs.name, "EPSG" if code else "NONE", code or _OWN_SRS_ID, definition)
    names = ", ".join(layer.name for layer in layers)
    path = draft.add("survey.gpkg", f"Map layers on {crs.name} (GeoPackage): {names}.")
    package = GeoPackage.create(path, flavor="EPSG")
    gc.collect()  # fudgeo leaves a connection to the collector, and Windows does not move an open file
    with closing(package.connection):
        declare_geopackage_1_2(package.connection)
        for layer in layers:
            _write_layer(package, srs, crs.axis_info[0].unit_conversion_factor, layer)


def _write_layer(package: Any, srs: Any, unit_m: float, layer: Layer) -> None:
    from fudgeo.geometry import LineString, Point, Polygon
    from fudgeo.geopkg import Field

    fields = dict(field.split(":") for field in layer.fields.split())
    table = package.create_feature_class(
        layer.name,
        srs,
        layer.shape,
        fields=[Field(name, kind) for name, kind in fields.items()],
        description=layer.description,
        spatial_index=False,
    )

    def shape(points: Vectors) -> object:
        if layer.shape == "POINT":
            return Point(x=points[0].real, y=points[0].imag, srs_id=srs.srs_id)
        if layer.shape == "POLYGON":
            return Polygon([np.column_stack([points.real, points.imag])], srs_id=srs.srs_id)
        return LineString(np.column_stack([points.real, points.imag]), srs_id=srs.srs_id)

    insert_features(table, list(fields), [(shape(at / unit_m), *values) for at, values in layer.features])
    every = np.concatenate([points for points, _ in layer.features]) / unit_m
    table.extent = every.real.min(), every.imag.min(), every.real.max(), every.imag.max()


def _layers(draft: Draft) -> Iterator[Layer]:
    planned: list[Feature] = [
        (line.points, (line.name, *((None, None) if line.shots is None else line.shots[[0, -1]].tolist())))
        for line in preplot(draft.log)
    ]
    yield Layer(
        "preplot", "LINESTRING", "The planned lines", "line:TEXT first_shot:REAL last_shot:REAL", planned
    )
    numbers = {sailed.start_ms: sailed.sequence for sailed in sequences(draft.log)}
    yield Layer(
        "coverage",
        "LINESTRING",
        "The planned lines, cut into what is prime, outstanding, to go and waived",
        "line:TEXT state:TEXT sequence:INTEGER from_m:REAL to_m:REAL reason:TEXT",
        [
            (
                line.between(g.from_m, g.to_m),
                (g.line, g.kind, numbers.get(g.t_ms), g.from_m, g.to_m, g.reason or None),
            )
            for g, line in patches(draft.log)
        ],
    )
    bins = [each for own in bin_patches(draft.log).values() for each in own]
    yield Layer(
        "bins",
        "POLYGON",
        "The 3D bins that are wanted, as rectangles that are full, outstanding, to go or waived",
        "line:TEXT state:TEXT width_m:REAL least_fold_percent:INTEGER",
        [
            (ring, (each.line, each.state, each.width_m, each.least_fold_percent))
            for each, ring in zip(bins, corners(bins)[:, [0, 1, 2, 3, 0]], strict=True)
        ],
    )
    yield Layer(
        "track",
        "LINESTRING",
        "The antenna's track, cut at each sequence's ends and at gaps",
        "line:TEXT sequence:INTEGER verdict:TEXT start_time:TEXT end_time:TEXT",
        list(_track(draft)),
    )
    yield Layer(
        "shots",
        "POINT",
        "The source's position at each shot",
        "line:TEXT sequence:INTEGER shot:INTEGER time:TEXT ffid:INTEGER depth_m:REAL fault:TEXT",
        [(np.array([complex(*row[:2])]), row[2:]) for row in shot_points(draft.log)],
    )
    yield Layer(
        "velocity_classes",
        "LINESTRING",
        "Stretches of seabed of one velocity class; 1 is the slowest",
        "line:TEXT sequence:INTEGER first_shot:INTEGER last_shot:INTEGER velocity_class:INTEGER "
        "velocity_m_s:REAL sigma_m_s:REAL possible_fault:BOOLEAN subline:INTEGER",
        list(_velocity_classes(draft)),
    )


def _track(draft: Draft) -> Iterator[Feature]:
    track = track_in_steps(draft.log, _TRACK_STEP_MS)
    if len(track) < 2:
        return
    t_ms, points = track.ints("t_ms"), track.points()
    every, owner = sequences(draft.log), np.full(len(track), -1)
    for index, sailed in enumerate(every):
        owner[slice(*np.searchsorted(t_ms, sailed.span))] = index
    gap = np.diff(t_ms) > max(_SHORTEST_GAP_MS, 5 * np.median(np.diff(t_ms)))
    cuts = np.flatnonzero(gap | (np.diff(owner) != 0)) + 1
    for start, end in pairwise([0, *cuts.tolist(), len(track)]):
        last = end if end < len(track) and not gap[end - 1] else end - 1  # joins up with the next part
        on: tuple[object, ...] = None, None, None
        if owner[start] >= 0:
            sailed = every[owner[start]]
            on = sailed.line, sailed.sequence, sailed.verdict and sailed.verdict.verdict
        if last > start:
            yield points[start : last + 1], (*on, iso(int(t_ms[start])), iso(int(t_ms[last])))


def _velocity_classes(draft: Draft) -> Iterator[Feature]:
    for line in every_line_seabed(draft.log, draft.survey):
        points = vectors(line.easting_m, line.northing_m)
        along_m, points = line.column("distance_m")[np.isfinite(points)], points[np.isfinite(points)]
        for s in line.stretches:
            within = along_m[(along_m > s.from_m) & (along_m < s.to_m)]
            if s.velocity_m_s and len(within) and len(points) > 1:
                path = np.interp(np.array([s.from_m, *within, s.to_m]), along_m, points)
                speeds = s.velocity_class, s.velocity_m_s, s.sigma_m_s, bool(s.possible_fault)
                yield path, (line.line, line.sequence, s.first_shot, s.last_shot, *speeds, line.subline + 1)
