import pytest

from fieldqc.errors import InputError
from fieldqc.flow.recipe import load_flow, parse_flow, shipped
from fieldqc.flow.step import State
from tests.flow.made import LINE, line_of


def flow_text(*steps):
    return "".join(
        f'[[step]]\ndo = "{name}"\n{rest}\n' for name, _, rest in (s.partition(" ") for s in steps)
    )


STACKED = "sort", "nmo", "stack"


@pytest.mark.parametrize("name", shipped())
def test_a_shipped_flow_can_run_and_saves_a_stack(name):
    assert "stack" in load_flow(name).states(LINE, State(2.0))[-1].outputs


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[[step]\n", "not valid TOML.*line 1"),
        ("", "no steps"),
        ('[step]\ndo = "sort"', r"\[\[step\]\]"),
        ('[[steps]]\ndo = "sort"', "'steps'. Did you mean 'step'"),
        ("[[step]]\nwindow_ms = 3", "step 1: it does not say what to do"),
        (flow_text("sort", "raddon"), "step 2: there is no step 'raddon'. Did you mean 'radon'"),
        (
            flow_text("agc window = 500"),
            r"step 1 \(agc\): unknown parameter 'window'. Did you mean 'window_ms'",
        ),
        (flow_text('agc window_ms = "500"'), "window_ms = '500': should be a valid number"),
        (flow_text("agc window_ms = nan"), "window_ms = nan"),
        (flow_text("agc window_ms = -5"), "window_ms = -5: should be greater"),
        (flow_text("bandpass low_hz = 60\nhigh_hz = 8"), r"low_hz \(60\) must be less than high_hz \(8\)"),
        (flow_text("resample interval_ms = 8", "bandpass high_hz = 80"), "step 2 .*nothing above 62.5 Hz"),
        (flow_text("edit kill_channels = [49]"), "no channel 49"),
        (flow_text("radon"), "works on CDP gathers, not on shots. Put it after a sort step"),
        (flow_text("sort", "radon"), r"step 2 \(radon\).*Put an nmo step before it"),
        (flow_text(*STACKED, "swell"), "Put it before the stack step"),
        (flow_text("agc", "sort", "nmo", "avo"), "true amplitudes. Put it before the agc step"),
        (flow_text(*STACKED, "stolt", "kirchhoff"), "migrated the data already"),
        (flow_text(*STACKED, "write"), "name is missing"),
        (flow_text(*STACKED, 'write name = "../stack"'), "name = '../stack'"),
        (flow_text(*STACKED, 'write name = "a"', 'envelope name = "a"'), "writes a already"),
        ("velocities = [[400, 1.5]]\n" + flow_text("sort"), "velocities must be"),
    ],
)
def test_a_wrong_flow_is_refused_with_its_place_and_cause(text, told):
    with pytest.raises(InputError, match=f"^my.toml: .*{told}"):
        parse_flow(text, "my.toml").states(LINE, State(2.0))


def test_a_flows_own_velocities_stand_in_for_the_logs():
    unpicked = line_of(analyses=())
    with pytest.raises(InputError, match="needs velocities"):
        parse_flow(flow_text(*STACKED), "my.toml").states(unpicked, State(2.0))
    flow = parse_flow("velocities = [[400, 1500], [2000, 2500]]\n" + flow_text(*STACKED), "my.toml")
    (analysis,) = flow.over(unpicked).analyses
    assert (analysis.seabed_ms, analysis.function.at(1200)) == (400, 2000)


def test_a_flow_that_is_neither_shipped_nor_a_file_lists_the_shipped_ones():
    with pytest.raises(InputError, match="amplitude, default, hard-seabed"):
        load_flow("defualt")
