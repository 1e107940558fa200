"""A new figure for each frame, so that no picture can depend on an earlier one."""

import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

DPI = 120  # a little finer than a page's 100, so that lines stay crisp
USUAL_TICKS = 8  # on an axis


class Screen:
    """Hands out copies of a blank figure, and turns them into pictures.

    Copying axes and their ticks is quicker than making them. The canvas stays, because it
    remembers how text was laid out.
    """

    def __init__(self, blank: Figure) -> None:
        for ax in blank.axes:
            ax.xaxis.get_major_ticks(USUAL_TICKS)  # which makes them
            ax.yaxis.get_major_ticks(USUAL_TICKS)
        self._blank = pickle.dumps(blank)
        self.canvas = FigureCanvasAgg(blank)

    def paint(self, draw: Callable[[Figure], str]) -> str:
        figure = self.canvas.figure = pickle.loads(self._blank)
        figure.set_canvas(self.canvas)
        return draw(figure)

    def png(self) -> bytes:
        self.canvas.draw()
        return as_png(self.canvas.buffer_rgba(), compression=1)  # the quickest


class LastingScreen(Screen):
    """For a user's function, which may keep a patch or twin axes from one frame to the next.

    Those belong to the figure that they were first drawn on. So once the function fails on a new
    figure but not on the last one, or draws on the last one, it gets that one from then on.
    """

    _last: Figure | None = None
    _keeps_its_figure = False

    def paint(self, draw: Callable[[Figure], str]) -> str:
        last = self._last
        if last is None:
            sentence = super().paint(draw)
            self._last = self.canvas.figure
            return sentence
        if not self._keeps_its_figure:
            before = _plotted(last)
            with suppress(Exception):  # an error of any other kind comes again below
                sentence = super().paint(draw)
                if _plotted(last) == before:
                    self._last = self.canvas.figure
                    return sentence
        _wipe(last)
        self.canvas.figure = last
        sentence = draw(last)
        self._keeps_its_figure = True
        return sentence


def _plotted(figure: Figure) -> list[Artist]:
    return [a for ax in figure.axes for a in (*ax.collections, *ax.patches, *ax.lines, *ax.texts)]


def _wipe(figure: Figure) -> None:
    for artist in _plotted(figure):
        artist.remove()
    for ax in figure.axes:
        ax.containers.clear()
        ax.relim()
        ax.set_prop_cycle(None)
    figure.legends.clear()


def as_png(pixels: Any, compression: int) -> bytes:
    file, options = io.BytesIO(), {"compress_level": compression}
    unsigned: Any = {"Software": None}  # or else the bytes would change with Matplotlib's version
    imsave(file, pixels, format="png", metadata=unsigned, pil_kwargs=options)
    return file.getvalue()
