"""Controls for an `instrument`. Any other widget that has a `value` serves as well."""

import functools
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import ipywidgets as widgets
import numpy as np
import traitlets

from ..inputs import as_number, as_positive

MAX_LABEL = 11  # characters that fit a label's usual width
FRAME_TIME = 500  # milliseconds for each step that a player shows
Arguments = ParamSpec("Arguments")
Control = TypeVar("Control")


def _or_description(make: Callable[Arguments, Control]) -> Callable[Arguments, Control]:
    """Let `label` go by its name in ipywidgets too."""

    @functools.wraps(make)
    def either(*arguments: Any, **named: Any) -> Control:
        label = {"label": named.pop("description")} if "description" in named else {}
        return make(*arguments, **label, **named)

    return either


@_or_description
def menu(label: str, options: Iterable[object]) -> widgets.Dropdown:
    """A choice among some options, for an `instrument`.

    Parameters
    ----------
    label
        The words beside it. It may also be passed as `description`.
    options
        The values. If each is a pair, as in `("wide", 0.5)`, the menu shows the first half and
        gives the second. But pairs that hold nothing but numbers are given whole.

    Returns
    -------
    ipywidgets.Dropdown
        Its `value` starts as the first option.

    Examples
    --------
    >>> menu("interval", [(0, 1), (0, 10)]).value
    (0, 1)
    """
    entries: list[Any] = list(options)
    pairs = all(isinstance(entry, list | tuple) and len(entry) == 2 for entry in entries)
    if pairs and all(isinstance(half, Real) for entry in entries for half in entry):
        entries = [(str(entry), entry) for entry in entries]  # or ipywidgets would split them
    return widgets.Dropdown(description=label, options=entries)


@_or_description
def slider(
    label: str, value: float, low: float, high: float, step: float | None = None
) -> widgets.IntSlider | widgets.FloatSlider:
    """A number, for an `instrument`.

    Parameters
    ----------
    label
        The words beside it. It may also be passed as `description`.
    value
        Where it starts.
    low, high
        Its range, which widens to hold `value`.
    step
        From one notch to the next. By default 1, unless `value` or `low` is fractional or the
        range is shorter than 1: then a power of ten that gives 10 to 100 steps.

    Returns
    -------
    ipywidgets.IntSlider or ipywidgets.FloatSlider
        Its `value` is an `int` if `step` is one, unless the range is shorter than 1.

    Examples
    --------
    >>> slider("n", 20, 2, 50).step, slider("γ", 0.2, 0.05, 0.5).step
    (1, 0.01)
    """
    start = float(as_number(value + 0 if isinstance(value, bool | np.ndarray) else value, "value"))
    low, high = min(start, as_number(low, "low")), max(start, as_number(high, "high"))
    whole, span = start % 1 == low % 1 == 0, high - low or 1
    if step is None:
        step = 1 if whole and span >= 1 else 10.0 ** math.floor(math.log10(span / 10))
    look: dict[str, Any] = {"description": label, "step": as_positive(step, "step")}
    if len(label) > MAX_LABEL:
        look["style"] = {"description_width": "initial"}
    if span >= 1 and isinstance(step, Integral):
        return widgets.IntSlider(start, min=low, max=high, **look | {"step": step})
    decimals = max(2, -math.floor(math.log10(step)))
    return widgets.FloatSlider(start, min=low, max=high, readout_format=f".{decimals}f", **look)


@_or_description
def player(label: str, last: int) -> widgets.HBox:
    """A slider over the steps of a run, with a button that plays them, for an `instrument`.

    Parameters
    ----------
    label
        The words beside it. It may also be passed as `description`.
    last
        The last step.

    Returns
    -------
    ipywidgets.HBox
        Its `value` is a whole number from 0 to `last`.

    Examples
    --------
    >>> player("step", 15).value
    0
    """
    return Player(slider(label, 0, 0, last, 1))


def moves(
    control: widgets.ValueWidget, is_over: Callable[[tuple], bool] | None = None
) -> widgets.HBox:
    """A list that a reader builds with *Step*, *Undo* and *Restart*, for an `instrument`.

    Parameters
    ----------
    control
        A `slider` or a `menu`, which proposes the next move.
    is_over
        Given the moves made so far, it says whether the game has ended. *Step* is then off.

    Returns
    -------
    ipywidgets.HBox
        Its `value` is a tuple: the moves made so far, and then the one that `control` proposes.

    Examples
    --------
    >>> game = moves(slider("push", 1, 0, 3), is_over=lambda made: sum(made) >= 2)
    >>> for _ in range(5):
    ...     game.step()
    >>> game.value
    (1, 1, 1)
    """
    return Moves(control, is_over)


class Player(widgets.HBox):
    value = traitlets.Int()

    def __init__(self, position: widgets.IntSlider) -> None:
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
