"""Controls for an `instrument`. Any other widget that has a `value` serves as well."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets
import traitlets

ROOM = 11  # characters that fit a label's usual width
FRAME_TIME = 500  # milliseconds for each step that a player shows


def menu(description: str, options: Iterable[Any]) -> Any:
    """A choice among `options`, starting with the first."""
    return widgets.Dropdown(description=description, options=list(options))


def slider(description: str, value: float, low: float, high: float, step: float = 1) -> Any:
    """A number, whole if `step` is. The range widens to hold `value`."""
    low, high = min(low, value), max(high, value)
    label: Any = {"description": description}
    if len(description) > ROOM:
        label["style"] = {"description_width": "initial"}
    if isinstance(step, int):
        return widgets.IntSlider(value, min=low, max=high, step=step, **label)
    decimals = max(2, -math.floor(math.log10(step)))
    readout = f".{decimals}f"
    return widgets.FloatSlider(value, min=low, max=high, step=step, readout_format=readout, **label)


def player(description: str, last: int) -> Any:
    """A whole number from 0 to `last`, with a button that plays through them."""
    return Player(slider(description, 0, 0, last))


def moves(control: Any, is_over: Callable[[tuple[Any, ...]], bool] | None = None) -> Any:
    """A list that a reader builds from the values of `control`, with buttons to add and undo.

    Its value is a tuple: the moves made so far, and then the one that `control` now proposes.
    Once `is_over` is true of the moves made, no more can be added.
    """
    return Moves(control, is_over)


class Player(widgets.HBox):
    value = traitlets.Int()

    def __init__(self, position: Any) -> None:
        play = widgets.Play(max=position.max, interval=FRAME_TIME, show_repeat=False)
        super().__init__([position, play])
        widgets.jslink((play, "value"), (position, "value"))
        traitlets.link((position, "value"), (self, "value"))


class Moves(widgets.HBox):
    value = traitlets.Tuple()

    def __init__(self, control: Any, is_over: Callable[..., bool] | None = None) -> None:
        self.control, self.is_over = control, is_over or (lambda made: False)
        labels = {"Step": self.step, "Undo": self.undo, "Restart": self.restart}
        buttons = [widgets.Button(description=text, layout={"width": "80px"}) for text in labels]
        super().__init__([control, *buttons])
        for button, action in zip(buttons, labels.values(), strict=True):
            button.on_click(action)
        control.observe(lambda _: self._propose(self.value[:-1]), "value")
        self.restart()

    def step(self, _: Any = None) -> None:
        if not self.children[1].disabled:  # a click may already be on its way
            self._propose(self.value)

    def undo(self, _: Any = None) -> None:
        self._propose(self.value[:-2])

    def restart(self, _: Any = None) -> None:
        self._propose(())

    def _propose(self, made: tuple[Any, ...]) -> None:
        self.children[1].disabled = bool(self.is_over(made))
        self.value = (*made, self.control.value)
