"""A drawing function with its controls.

A frame is drawn inside the control's callback. The browser sends no new value until the callback
has returned, and then only the latest, so a drag cannot queue stale frames.
"""

import html
import textwrap
from base64 import b64encode
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .screen import DPI, LastingScreen, Screen, as_png

WIDTH, HEIGHT, NOTE_HEIGHT = 720, 320, 55
MARGINS = {"left": 0.085, "right": 0.965, "top": 0.92, "bottom": 0.24, "wspace": 0.3}
TEXT = "line-height:1.4;white-space:pre-wrap;overflow-wrap:anywhere"
# The words keep the theme's colour, which can be read on a light page and on a dark one.
ALERT = f"{TEXT};display:block;padding-left:8px;border-left:5px solid #D55E00"
CHARACTERS_PER_INCH = 14.6  # of the message under a still picture


def instrument(
    draw: Callable[..., str | None], *titles: str, **controls: widgets.Widget
) -> widgets.VBox:
    """A picture and a sentence that are drawn anew whenever a control moves.

    Parameters
    ----------
    draw
        Called with one new Matplotlib axes per title, and then the controls' values by name. It
        returns a sentence to show. If it raises an error, that is shown in place of the picture.
        Whatever it plots with a label gets into a legend.
    *titles
        One for each panel. By default there is one panel, without a title.
    **controls
        From `slider`, `menu`, `player` and `moves`, or any widgets that have a `value`.

    Returns
    -------
    ipywidgets.VBox
        Make it the last line of a cell. Its `controls` holds them by name, and its `message` is
        the sentence.

    Examples
    --------
    >>> from hkcore.series import slider
    >>> def parabola(ax, a):
    ...     ax.plot([a * x**2 for x in range(9)])
    ...     return f"It ends at {a * 64}."
    >>> instrument(parabola, "A parabola", a=slider("a", 1, -3, 3))
    Sliders appear here when you run this notebook in JupyterLab. It ends at 64.
    """
    return Instrument(draw, titles or ("",), controls)


class View(widgets.Box):
    """A picture and a sentence that follow some controls, and show any error in their place."""

    CAPTION = f"<div class='hk-summary' style='{TEXT}'>{{}}</div>"
    _screen: Screen
    picture: Any
    caption: Any
    _draw: Callable[[Figure, Any], str]  # also given the control that moved; returns the sentence
    _footnotes: Iterable[Any] = ()  # more widgets that speak of the picture
    _busy = True  # until the first frame

    def _start(self, controls: Iterable[Any]) -> None:
        self.add_class("hk-instrument")
        self._show(None)  # outside any callback, so that an error here fails the notebook
        self._busy = False
        for control in controls:
            control.observe(self._react, "value")

    def _show(self, moved: Any) -> None:
        self.message = self._screen.paint(lambda figure: self._draw(figure, moved))
        self.picture.value, self.picture.layout.visibility = self._screen.png(), "visible"
        self.caption.value = self.CAPTION.format(html.escape(self.message))

    def _react(self, change: Any) -> None:
        """Draw once, however many other controls move on the way."""
        if self._busy:
            return
        self._busy = True
        try:
            self._show(change.owner)
        except Exception as error:  # JupyterLab would hide it in the log console
            self.message, self.picture.layout.visibility = str(error), "hidden"
            self.caption.value = f"<b role='alert' style='{ALERT}'>{html.escape(self.message)}</b>"
            for footnote in self._footnotes:
                footnote.value = ""
        finally:
            self._busy = False

    def __repr__(self) -> str:
        return f"Sliders appear here when you run this notebook in JupyterLab. {self.message}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, and for a reader without a kernel, its first frame."""
        frame = self._screen.canvas
        width = frame.figure.get_figwidth()
        note = Figure((width, NOTE_HEIGHT / 100), dpi=DPI)
        lines = textwrap.fill(repr(self), int(CHARACTERS_PER_INCH * width))
        note.text(0.02, 0.9, lines, va="top", fontsize=9, color="0.3", parse_math=False)
        canvas = FigureCanvasAgg(note)
        canvas.draw()
        picture = as_png(np.vstack([frame.buffer_rgba(), canvas.buffer_rgba()]), compression=6)
        still = {"text/plain": repr(self), "image/png": b64encode(picture).decode()}
        return super()._repr_mimebundle_(**options) | still


class Instrument(View, widgets.VBox):
    """What `instrument` returns. `message` is the sentence under the picture."""

    def __init__(
        self, draw: Callable[..., str | None], titles: tuple[str, ...], controls: dict[str, Any]
    ) -> None:
        self._function, self._titles, self.controls = draw, titles, controls
        blank = Figure((WIDTH / 100, HEIGHT / 100), dpi=DPI)
        axes = blank.subplots(1, len(titles), squeeze=False, gridspec_kw=MARGINS)[0]
        for ax, title in zip(axes, titles, strict=True):
            ax.set_title(title, loc="left", parse_math=False)
        self._screen, width = LastingScreen(blank), f"{WIDTH}px"
        self.picture = widgets.Image(format="png", layout={"width": width})
        self.caption = widgets.HTML(layout={"max_width": width, "min_height": "4.4em"})
        panel = widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([panel, self.picture, self.caption], layout={"max_width": "100%"})
        self._start(controls.values())

    def _draw(self, figure: Figure, moved: Any) -> str:
        self.axes = figure.axes[: len(self._titles)]
        values = {name: control.value for name, control in self.controls.items()}
        sentence = self._function(*self.axes, **values)
        key: dict[str, Any] = {}
        for ax in figure.axes:
            handles, labels = ax.get_legend_handles_labels()
            key |= zip(labels, handles, strict=True)
        if key:
            figure.legend(key.values(), key, loc="lower center", ncols=min(len(key), 4))
        return str(sentence or "")
