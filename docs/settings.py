"""Which settings of an instrument the site offers: all, except in the race and the explorer."""

from typing import Any

import numpy as np

from hkcore.series.controls import Moves, Player

# By lesson and control. They hold the defaults, and all that the lesson's "Try it" needs. An
# instrument's other controls are left out.
CHOSEN: dict[str, dict[str, list[Any]]] = {
    "07": {"offsets": [1, 1.75, 2]},
    "10": {
        "profile": ["uniform random", "three camps"],
        "gamma": [0.1, 0.15, 0.2, 0.25, 0.3],
        "rule": ["classic", "weighted", "cost minimising"],
        "strategy": ["none", "greedy-recursive", "push the lowest", "greedy incentives"],
    },
}
MAX_MOVES = 5


def inner(control: Any) -> Any:
    """The slider or menu itself, without the buttons beside it."""
    return control.children[0] if isinstance(control, Player | Moves) else control


def entries(menu: Any) -> dict[str, Any]:
    """Its values by their texts. Pairs are a text and a value, as ipywidgets reads them."""
    if all(isinstance(option, list | tuple) and len(option) == 2 for option in menu.options):
        return {str(text): value for text, value in menu.options}
    return {str(option): option for option in menu.options}


def allowed(control: Any) -> list[Any]:
    """All the values of a slider or a menu."""
    if hasattr(control, "options"):
        return list(entries(control).values())
    values = np.arange(control.min, control.max + control.step / 2, control.step)
    return [type(control.value)(value) for value in values.round(10)]


def offered(lesson: str, controls: dict[str, Any], coarse: bool) -> dict[str, list[Any]]:
    """The values of each control on the page. If `coarse`, only its first and one other."""
    every = {name: allowed(inner(control)) for name, control in controls.items()}
    values = CHOSEN.get(lesson, every)
    if not coarse:
        return values
    firsts = {name: inner(control).value for name, control in controls.items()}
    return {
        name: [v for v in some if v in (firsts[name], some[0 if some[-1] == firsts[name] else -1])]
        for name, some in values.items()
    }


def choices(control: Any, values: list[Any], max_moves: int) -> dict[str, Any]:
    """Each value that the control can take, by the key that `sliders.js` makes for it.

    A race's value ends with a move that is only proposed. So it has none after its last move,
    unless that has won: the lesson's own frame then says so.
    """
    found = {str(k): value for k, value in enumerate(values)}
    if not isinstance(control, Moves):
        return found
    found = lines = {key: (value,) for key, value in found.items()}
    for made in range(1, max_moves + 1):
        lines = {
            f"{key}-{k}": (*line, value)
            for key, line in lines.items()
            if not control.is_over(line[:-1]) and (made < max_moves or control.is_over(line))
            for k, value in enumerate(values)
        }
        found = found | lines
    return found
