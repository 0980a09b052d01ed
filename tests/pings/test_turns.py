from fieldqc.simulator import profiler_scenario, write_survey
from tests.surveys import processed, query


def test_the_first_pings_after_a_quick_turn_are_the_next_lines(tmp_path):
    write_survey(profiler_scenario(700, 2, 2), tmp_path)
    assert query(processed(tmp_path), "select line, shots from run_rows") == [("L1", 700), ("L2", 700)]
