"""A survey's depth, magnetics and gravity as MGD77T, for the archives."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.mgd77 import Cruise, write_mgd77t
from fieldqc.log.queries import fields as queries
from fieldqc.log.reader import Log
from fieldqc.log.tables.fields import NEWEST, PORT_TIES, PortTie
from fieldqc.series import interpolate, usual_interval_s
from fieldqc.survey import Survey

_STEP_MS = 10_000


def export_mgd77t(log: Log, survey: Survey, path: Path) -> list[Path]:
    """Write a record each 10 s of track to `path`, and the header beside it. Nothing if there is no track.

    The values are tied and unlevelled. Gravity in and after a manoeuvre has the quality code for suspect.
    Where a record gives the diurnal correction, the format takes its total field to be corrected too.
    """
    with log.snapshot():
        track = queries.track_in_steps(log, _STEP_MS)
        gravity = queries.reduced(log, "gravity", ("observed_mgal", "eotvos_mgal", "free_air_mgal", "mark"))
        magnetics = queries.reduced(log, "magnetics", ("total_field_nt", "anomaly_nt", "diurnal_nt", "mark"))
        lines, ties = queries.field_lines(log), log.rows(PORT_TIES)
    if not len(track):
        return []
    time_s, marks, spiked = track.seconds(), gravity.texts("mark"), magnetics.texts("mark") == "spike"
    gravity_s, magnetics_s = gravity.seconds(), magnetics.seconds()

    def of_gravity(values: Floats) -> Floats:
        return interpolate(time_s, gravity_s, np.where(marks == NEWEST, np.nan, values))

    def of_magnetics(field: str) -> Floats:
        return interpolate(time_s, magnetics_s, np.where(spiked, np.nan, magnetics.floats(field)))

    diurnal_nt = of_magnetics("diurnal_nt")
    names = np.full(len(track), "", object)
    for line in lines:
        names[slice(*np.searchsorted(time_s, np.array(queries.line_span(line)) / 1000))] = line.line
    cruise = Cruise(
        survey=survey.survey.name,
        time_s=time_s,
        latitude_deg=track.floats("latitude"),
        longitude_deg=track.floats("longitude"),
        depth_m=track.floats("depth_m"),
        total_field_nt=of_magnetics("total_field_nt") - np.nan_to_num(diurnal_nt),
        anomaly_nt=of_magnetics("anomaly_nt"),
        diurnal_correction_nt=-diurnal_nt,
        observed_mgal=of_gravity(gravity.floats("observed_mgal")),
        eotvos_mgal=of_gravity(gravity.floats("eotvos_mgal")),
        free_air_mgal=of_gravity(gravity.floats("free_air_mgal")),
        line=names.tolist(),
        suspect_gravity=of_gravity(np.isin(marks, ("", "stopped"), invert=True).astype(float)) > 0,
        normal_gravity=survey.gravity.normal if len(gravity) else None,
    )
    minutes = usual_interval_s(time_s) / 60 if len(time_s) > 1 else None
    header: dict[str, str | float | None] = {
        "DATE_CREAT": f"{datetime.now(UTC):%Y%m%d}",
        "PLATFORM": survey.survey.vessel,
        "PROJECT": survey.survey.name,
        "POS_INFO": survey.navigation.datum,
        "BATH_DRATE": minutes if np.isfinite(cruise.depth_m).any() else None,
        "ADD_DOC": "Reduced at sea by fieldqc; not levelled.",
    }
    if len(magnetics):
        header |= {"MAG_DRATE": minutes, "MAG_TOWDST": survey.magnetics.antenna_to_sensor_m}
        header |= {"M_REFFL_CO": 88, "MAG_REFFLD": "IGRF-14"}
    if len(gravity):
        header |= {"GRAV_DRATE": minutes, **_gravity_header(survey, ties)}
    return [path, write_mgd77t(path, cruise, header)]


def _gravity_header(survey: Survey, ties: list[PortTie]) -> dict[str, str | float | None]:
    applied = [f"{survey.gravity.filter_s:g} s Blackman filter", "Eotvos"]
    applied += ["earth tide"] * survey.gravity.earth_tide + ["drift between port ties"] * (len(ties) > 1)
    header: dict[str, str | float | None] = {"GRAV_CORR": ", ".join(applied)}
    if ties:
        header |= {"G_ST_DEP_G": ties[0].water_mgal, "G_ST_DEP": ties[0].station}
    if len(ties) > 1:
        header |= {"G_ST_ARR_G": ties[-1].water_mgal, "G_ST_ARR": ties[-1].station}
    return header
