"""What the notebooks import besides the library: reports, figure helpers and sliders."""

from ..inputs import as_count, as_number, as_positive
from ..reading import default_gamma
from .controls import menu, moves, player, slider
from .explorer import explorer
from .figures import numbers_in, panels, trajectories
from .instruments import instrument
from .report import Report

__all__ = [
    "Report",
    "as_count",
    "as_number",
    "as_positive",
    "default_gamma",
    "explorer",
    "instrument",
    "menu",
    "moves",
    "numbers_in",
    "panels",
    "player",
    "slider",
    "trajectories",
]
