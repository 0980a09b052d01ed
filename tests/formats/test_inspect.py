import gzip
import json

import numpy as np
import pytest
from click.testing import CliRunner

from fieldqc.errors import InputError
from fieldqc.jobs.inspect import inspect_file
from fieldqc_tui.commands.inspect import inspect
from tests.formats.shot_writers import counts, saved, segd_record, segy_head, segy_record


def shot():
    """24 channels at 2 ms; the first break is at 100 + 10 x channel ms, and channel 7 is dead."""
    age_s = (np.arange(500) * 2 - 100 - 10 * np.arange(1, 25)[:, None]).clip(0) / 1000
    data = 100 * np.sin(176 * age_s) * np.exp(-30 * age_s) + np.random.default_rng(1).normal(
        0, 0.3, (24, 500)
    )
    data[6] = 0
    return data.astype(np.float32)


def test_auxiliaries_count_in_the_numbering_and_amplitudes_but_are_not_judged(tmp_path):
    auxiliary = np.full((2, 500), np.nan, np.float32)
    auxiliary[0] = 999
    answer = inspect_file(saved(tmp_path, segd_record([(2, auxiliary), (1, shot())], 5)))
    assert (answer["format"], answer["traces"], answer["channels"]) == ("segd", 26, 24)
    assert (answer["amplitude_max"], answer["dead_channels"]) == (999, [9])
    assert answer["amplitude_rms"] == pytest.approx(np.sqrt(np.mean(np.vstack([auxiliary[:1], shot()]) ** 2)))
    assert answer["first_breaks_ms"][7:10] == [pytest.approx(160, abs=4), None, pytest.approx(180, abs=4)]
    assert "500 samples are NaN or infinite, first in trace 2" in answer["warnings"][0]


def test_missing_short_and_cut_records_are_warned_of(tmp_path):
    body = b"".join(segy_record(counts(n, 3 if n == 2 else 4, 50), n) for n in (1, 2, 3, 5, 6))
    text = " ".join(inspect_file(saved(tmp_path, segy_head(50, 4) + body + body[:300]))["warnings"])
    assert all(part in text for part in ("cut short", "except 2.", "3 to 5"))


def test_a_file_of_nothing_but_nan_is_still_json(tmp_path):
    path = saved(tmp_path, segy_head(50, 4) + segy_record(np.full((4, 50), np.nan), 1))
    output = CliRunner().invoke(inspect, [str(path), "--json"], catch_exceptions=False).output
    assert json.loads(output, parse_constant=pytest.fail)["amplitude_rms"] is None


@pytest.mark.parametrize(
    ("text", "name", "key"),
    [
        ("2026-03-14T12:00:00Z $GPGGA,120000,4100.00,N,07100.00,W,1,8,1.0,0,M,0,M,,\n", "nmea", "fixes"),
        ("2026-03-14T12:00:00Z 04:024963 00\n", "bgm3", "readings"),
        ("SURVEY_ID\tTIMEZONE\tDATE\tTIME\tLAT\tLON\nA\t0\t20260314\t1200\t41\t-71\n", "mgd77t", "records"),
    ],
)
def test_text_formats_are_told_from_their_content(tmp_path, text, name, key):
    path = saved(tmp_path, text.encode())
    answer = inspect_file(path)
    assert (answer["format"], answer[key]) == (name, 1)
    assert key.capitalize() in CliRunner().invoke(inspect, [str(path)], catch_exceptions=False).output


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Dear all", "unknown format"),
        (gzip.compress(b"x"), "unpack"),
        (segy_head(50), "no whole"),
    ],
    ids=["empty", "letter", "gzip", "header"],
)
def test_other_files_are_refused_with_the_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=rf"shot\.dat: .*{cause}"):
        inspect_file(saved(tmp_path, data))


def test_options_overrule_the_headers_and_names_stay_text(tmp_path):
    path = tmp_path / "[red]"
    path.write_bytes(segy_head(500, 24) + segy_record(shot(), 0, more={17: ("i", 1234)}))
    done = CliRunner().invoke(inspect, [str(path), "--header", "ffid=17-20", "--interval-ms", "1"])
    assert all(part in done.output for part in ("numbered 1234", "500 at 1 ms"))
    assert "[red]" in done.output.replace("\n", "")
    assert "within 1-240" in CliRunner().invoke(inspect, [str(path), "--header", "ffid=239"]).output
