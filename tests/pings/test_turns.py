from fieldqc.log.tables.shots import RUNS
from fieldqc.simulator import profiler_scenario, write_survey
from tests.surveys import processed_as_far_as, query


def test_the_first_pings_after_a_quick_turn_are_the_next_lines(tmp_path):
    write_survey(profiler_scenario(700, 2, 2), tmp_path)
    processed_as_far_as(tmp_path, RUNS)
    assert query(tmp_path, "select line, shots from run_rows") == [("L1", 700), ("L2", 700)]
