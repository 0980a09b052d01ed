"""Keys are declared once, and the key bar, the help and the command palette all read them."""

from collections.abc import Iterable

from textual.binding import Binding, BindingType


def key(keys: str, action: str, brief: str, meaning: str, shown: str = "") -> Binding:
    """`brief` is for the key bar, and may be empty; `meaning` is for the help and the palette."""
    return Binding(keys, action, brief, key_display=shown or keys, tooltip=meaning)


def pair(
    back: str, forth: str, action: str, brief: str, meaning: str, shown: str, step: int = 1
) -> list[Binding]:
    """Two keys that call one action, with a step of either sign."""
    first = Binding(back, f"{action}({-step})", brief, show=False, key_display=shown, tooltip=meaning)
    return [first, Binding(forth, f"{action}({step})", show=False)]


def described(bindings: Iterable[BindingType]) -> list[Binding]:
    return [binding for binding in bindings if isinstance(binding, Binding) and binding.tooltip]


ZOOM_KEYS = pair("minus", "plus,equals_sign", "zoom", "zoom", "Zoom out or in", "-+")
GAIN_KEYS = pair("less_than_sign", "greater_than_sign", "gain", "gain", "Less or more gain, by 3 dB", "<>", 3)
