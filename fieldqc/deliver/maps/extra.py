"""The optional packages that grids need."""

from importlib.util import find_spec

from fieldqc.errors import InputError


def require_extra() -> None:
    if missing := [name for name in ("verde", "harmonica", "xarray") if find_spec(name) is None]:
        raise InputError(
            f"the extra `maps` is not installed (missing: {', '.join(missing)}). While there is a network, "
            'install it with: pip install "fieldqc[maps]"'
        )
