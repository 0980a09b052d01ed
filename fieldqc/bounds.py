"""Limits on every value that a user gives, in a file of settings or on the command line.

A key's name ends in its unit, so the unit gives the limit, and a new key has one from the start.
A key may have narrower limits of its own.
"""

MOST_ITEMS = 100_000  # in a list; a long pick file or route has a few thousand
MOST_LETTERS = 100_000
LARGEST = 1e12  # of any number: in milliseconds, it still fits SQLite's integers

# By the end of the name. The first that fits is taken.
_LARGEST_BY_UNIT = {
    "_us_m": 1e6,
    "_ohm_m": 1e9,  # rock salt has millions
    "_m_s": 1e6,
    "_deg": 1e4,
    "_ms": 1e7,  # nearly three hours; no record is longer than minutes
    "_hz": 1e7,
    "_m": 1e8,  # a Gauss-Krüger easting with its zone number is up to 61 million
}


def check_bounds(key: str, value: object) -> None:
    """Raises `ValueError` with the limit that is passed. Lists are searched to any depth."""
    _check(value, next((most for unit, most in _LARGEST_BY_UNIT.items() if key.endswith(unit)), LARGEST))


def _check(value: object, largest: float) -> None:
    if isinstance(value, int | float):
        if value != value:
            raise ValueError("it is not a number")
        if abs(value) > largest:
            raise ValueError(f"give a number within ±{largest:,.0f}, and check its unit")
    elif isinstance(value, str):
        if len(value) > MOST_LETTERS:
            raise ValueError(f"it has {len(value):,} letters, and the limit is {MOST_LETTERS:,}")
    elif isinstance(value, list | tuple | dict):
        if len(value) > MOST_ITEMS:
            raise ValueError(f"it has {len(value):,} entries, and the limit is {MOST_ITEMS:,}")
        for item in value.values() if isinstance(value, dict) else value:
            _check(item, largest)
