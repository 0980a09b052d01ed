"""The commands, on a simulated line that the real recorder has processed."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio
from click.testing import CliRunner

from fieldqc.flow.recipe import load_flow, parse_flow
from fieldqc.flow.steps import STEPS
from fieldqc.folder import Folder
from fieldqc.jobs.reprocess.line import reprocess_line
from fieldqc.jobs.reprocess.panels import make_panels, parse_trial
from fieldqc.jobs.reprocess.source import open_source
from fieldqc.seismic.processing.spectra import envelope
from fieldqc.simulator import ChannelFault, Earth, Scenario, ShotFault, Spread, one_line, write_survey
from fieldqc.survey import load_survey
from fieldqc.watch.reprocessed import reprocessed, sections_in
from fieldqc_tui.cli import fieldqc
from tests.flow.made import db
from tests.flow.test_recipe import flow_text
from tests.surveys import processed

SECTIONS = ["stack", "migrated", "depth", "near", "far", "intercept", "gradient"]
PLAIN = flow_text("gain", "bandpass", "sort", "nmo", "static", "stack", 'write name = "stack"')


def command(*words):
    return CliRunner().invoke(fieldqc, [str(word) for word in words])


def quiet(*_):
    pass


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    faults = ChannelFault("noisy", 7), ShotFault("misfire", 1020)
    spread = Spread(channels=36, near_channel=36, samples=601)
    earth = Earth(horizons_m=(130.0, 480.0, 690.0), thin_beds=0)
    truth = write_survey(Scenario(lines=one_line(36), spread=spread, earth=earth, faults=faults), folder)
    return processed(folder), truth.shots[0].line, truth


@pytest.fixture(scope="module")
def results(line):
    folder, name, _ = line
    ran = command("reprocess", folder, "--line", name, "--out", folder / "out")
    assert ran.exit_code == 0, ran.output
    return folder / "out" / name


def middle_trace(path):
    """Its samples, their times or depths, and its easting and northing."""
    with segyio.open(path, ignore_geometry=True) as file:
        header = file.header[file.tracecount // 2]
        place = [header[key] / -header[segyio.su.scalco] for key in (segyio.su.cdpx, segyio.su.cdpy)]
        return file.trace[file.tracecount // 2], file.samples, place


def test_the_default_flow_saves_every_section_with_its_steps_and_a_picture(line, results):
    assert list(reprocessed(Folder.of(line[0])).values()) == [results]
    assert list(sections_in(results)) == SECTIONS
    for name, path in sections_in(results).items():
        with segyio.open(path, ignore_geometry=True) as file:
            assert file.attributes(segyio.su.cdp)[:].tolist() == list(range(1, 107))
            assert b"radon cut_ms=20" in file.text[0]
            assert (b"kirchhoff" in file.text[0]) == (name in ("migrated", "depth"))
    assert len((results / "gas.csv").read_text(encoding="utf-8").splitlines()) == 1


def test_the_seabed_lies_at_its_true_time_and_depth(line, results):
    for name, per_metre in ("stack", 2 / 1.5), ("migrated", 2 / 1.5), ("depth", 1):
        trace, axis, place = middle_trace(results / f"{name}.sgy")
        true = line[2].depth_m(*np.array(place)[:, None])[0] * per_metre
        onset = np.argmax(envelope(trace) > 0.4 * envelope(trace).max())
        assert axis[onset] == pytest.approx(true, abs=6 * per_metre)


def test_the_seabed_multiple_is_weaker_than_in_a_plain_stack(line, results, tmp_path):
    folder, name, truth = line
    shutil.copytree(folder, tmp_path / "copy")
    source = open_source(load_survey(tmp_path / "copy"), name)
    plain = reprocess_line(source, parse_flow(PLAIN, "plain"), tmp_path, 1, quiet).folder
    strengths = []
    for path in plain / "stack.sgy", results / "stack.sgy":
        trace, times_ms, place = middle_trace(path)
        after_ms = times_ms - 4 / 1.5 * truth.depth_m(*np.array(place)[:, None])[0]
        strengths.append(np.sqrt(np.mean(trace[(after_ms > -10) & (after_ms < 40)] ** 2)))
    assert db(strengths[1], strengths[0]) < -6


def test_the_logs_edits_reach_the_shots(line):
    source = open_source(load_survey(line[0]), line[1])
    assert 1020 not in [station.shot for station in source.stations]
    (shot,) = source.read(source.stations[10:11])
    assert shot.channels[~shot.samples.any(axis=1)].tolist() == [7]


def test_an_interrupted_run_leaves_the_last_runs_files_and_no_others(line, tmp_path):
    folder, name, _ = line
    (tmp_path / name).mkdir()
    (tmp_path / name / "stack.sgy").write_bytes(b"the last run's")
    (abandoned := tmp_path / name / ".far.7.part.sgy").touch()
    os.utime(abandoned, (0, 0))

    def interrupt(_, stage, count, __):
        if "write" in stage and count:
            assert len(list((tmp_path / name).iterdir())) == 2
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fieldqc.jobs.reprocess.results.TRACES_A_WRITE", 10)
        with pytest.raises(KeyboardInterrupt):
            reprocess_line(
                open_source(load_survey(folder), name), parse_flow(PLAIN, "plain"), tmp_path, 2, interrupt
            )
    assert [path.read_bytes() for path in (tmp_path / name).iterdir()] == [b"the last run's"]
    assert tmp_path / name not in reprocessed(Folder.of(folder)).values()


def test_panels_show_the_gather_flat_at_the_right_velocity_only(line):
    source, flow = open_source(load_survey(line[0]), line[1]), parse_flow(PLAIN, "plain")
    panels, _ = make_panels(
        source, flow, parse_trial(flow, "nmo.velocity_percent=90,100,110"), None, None, 1, quiet
    )
    power = {label: np.sum(gather.samples.sum(axis=0) ** 2) for label, gather in panels.items()}
    assert list(power) == ["without nmo", *(f"velocity_percent = {percent}" for percent in (90, 100, 110))]
    assert max(power, key=power.get) == "velocity_percent = 100"


def test_panels_can_be_drawn_through_to_the_stack(line, tmp_path):
    (tmp_path / "plain.toml").write_text(PLAIN, encoding="utf-8")
    options = "--flow", tmp_path / "plain.toml", "--test", "bandpass.high_hz=30", "--through", "stack"
    ran = command("reprocess", line[0], "--line", line[1], "--out", tmp_path, *options)
    assert Path(ran.output.strip()).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--line", "nowhere"], "no line 'nowhere'"),
        (["--sequence", "9"], "no sequence 9"),
        (["--shots", "1-5"], "runs from 1001 to 1036"),
        (["--test", "radon"], "STEP.PARAMETER=VALUES"),
        (["--test", "radon.cut=1"], "Did you mean 'cut_ms'"),
        (["--test", "agc.window_ms=100"], "has no step agc"),
        (["--test", "radon.cut_ms=10", "--through", "gain"], "comes before"),
        (["--test", "radon.cut_ms=10", "--at", "7"], "no shot 7"),
    ],
)
def test_a_wrong_option_is_named_and_nothing_is_written(line, tmp_path, options, told):
    ran = command("reprocess", line[0], "--line", line[1], "--out", tmp_path, *options)
    assert (ran.exit_code, told in ran.output) == (1, True), ran.output
    assert not list(tmp_path.iterdir())


def test_missing_shot_files_are_told_before_any_work(line, tmp_path):
    shutil.copytree(line[0], tmp_path / "moved", ignore=shutil.ignore_patterns("*.sgy"))
    ran = command("reprocess", tmp_path / "moved", "--line", line[1], "--out", tmp_path / "out")
    assert "35 of 35 records are missing" in ran.output


def test_every_step_and_parameter_is_listed_and_documented():
    listed = command("steps").output
    page = (Path(__file__).parents[2] / "docs" / "shore" / "reprocess.md").read_text(encoding="utf-8")
    for name, step in STEPS.items():
        assert f"`{name}`" in page
        assert all(word in listed for word in [name, *step.model_fields])
        assert all(field.description for field in step.model_fields.values())


def test_a_printed_flow_reads_back_as_the_shipped_one():
    printed = command("steps", "--flow", "amplitude").output
    assert parse_flow(printed, "amplitude") == load_flow("amplitude")
