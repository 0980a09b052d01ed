"""How a time that suits air guns is carried over to a source of a higher band."""

# The first ghost notch of gear towed at 6 m. Deeper gear gives a lower band, and the same times serve.
AIR_GUN_HZ = 125.0


def time_scale(high_hz: float) -> float:
    """1 for air guns, and about 1/15 for a sparker: a window then holds as many periods of either."""
    return min(AIR_GUN_HZ / high_hz, 1.0)
