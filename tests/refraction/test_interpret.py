import numpy as np

from fieldqc.seismic.refraction.interpret import agree, class_names, crossings, segments, velocity_class

LIMITS = (3000, 3500, 4000, 4500)


def cut(*stretches):
    velocity = np.concatenate([np.full(count, speed, float) for count, speed in stretches])
    return [
        (s.length_m, s.velocity_class, s.possible_fault) for s in segments(velocity, 25, LIMITS, 100, 400)
    ]


def test_velocities_are_classed_as_they_are_quoted():
    velocity = np.array([2000, 3040, 3060, 3500, 4000, 4540, 4600, np.nan])
    assert velocity_class(velocity, LIMITS).tolist() == [1, 1, 2, 2, 3, 4, 5, 0]
    assert class_names(LIMITS) == ["up to 3.0", "3.1-3.5", "3.6-4.0", "4.1-4.5", "4.6 or more"]


def test_the_blur_at_a_contact_and_a_flicker_make_no_segments():
    found = cut((10, 3600), (1, 3530), (10, 3600), (1, 4200), (1, 4500), (10, 5200))
    assert [velocity_class for _, velocity_class, _ in found] == [3, 5]


def test_only_a_narrow_slow_zone_between_faster_rock_is_a_possible_fault():
    assert cut((10, 4000), (2, 2800), (10, 4000)) == [(250, 3, False), (50, 1, True), (250, 3, False)]
    assert not any(fault for *_, fault in cut((10, 4000), (30, 2800), (10, 4000)))
    assert cut((10, 4000), (6, 2800), (2, np.nan)) == [(250, 3, False), (150, 1, False), (50, 0, False)]
    assert cut((0, 0)) == []


def test_lines_tie_once_at_their_nearest_places():
    along = np.arange(0, 1000, 25.0)
    east = np.concatenate([along, np.full(40, 305), along])
    north = np.concatenate([np.zeros(40), along - 500, np.full(40, 2000)])
    assert crossings(east, north, np.repeat([0, 1, 2], 40)) == [(12, 60)]
    assert agree(4000, 4150, 10)
    assert agree(4000, 4500, 200)
    assert not agree(4000, 4500, 50)
