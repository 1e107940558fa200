"""A new figure for each frame, so that no picture can depend on an earlier one."""

import io
import pickle
from typing import Any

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

    def new_figure(self) -> Figure:
        figure = self.canvas.figure = pickle.loads(self._blank)
        figure.set_canvas(self.canvas)
        return figure

    def png(self) -> bytes:
        self.canvas.draw()
        return as_png(self.canvas.buffer_rgba(), compression=1)  # the quickest


def as_png(pixels: Any, compression: int) -> bytes:
    file, options = io.BytesIO(), {"compress_level": compression}
    unsigned: Any = {"Software": None}  # or else the bytes would change with Matplotlib's version
    imsave(file, pixels, format="png", metadata=unsigned, pil_kwargs=options)
    return file.getvalue()
