"""Hegselmann-Krause opinion dynamics, and their generalisations in arXiv:1409.7614.

The names below are the public API. The modules behind them may change.
"""

import os as _os

from . import _moved
from .control.fastest import plan_placements
from .control.horizon import plan_incentives
from .control.incentives import Incentives
from .control.one_step import optimal_incentives
from .control.strategies import GreedyRecursive, Placements, PushLowest
from .crowd.controller import Controller
from .crowd.neighbours.confidence import Sided
from .crowd.rule import Rule
from .dynamics.classic import Classic
from .dynamics.costs import CostMinimizing, power
from .dynamics.kernels import kernel_assumptions, plateau
from .dynamics.noisy import Noisy
from .dynamics.weighted import Weighted
from .reading import ANES_1996, read_opinions
from .simulation.ensembles import ensemble
from .simulation.loop import simulate
from .simulation.run import Run
from .sweeping import sweep

__version__ = "1.4.0"
__all__ = [
    "ANES_1996",
    "Classic",
    "Controller",
    "CostMinimizing",
    "GreedyRecursive",
    "Incentives",
    "Noisy",
    "Placements",
    "PushLowest",
    "Rule",
    "Run",
    "Sided",
    "Weighted",
    "ensemble",
    "kernel_assumptions",
    "optimal_incentives",
    "plan_incentives",
    "plan_placements",
    "plateau",
    "power",
    "read_opinions",
    "simulate",
    "sweep",
]

_moved.keep_old_names()

# In a kernel of nbval's, as in the command's: the outputs that it compares hold no progress bars.
if ".ipynb::" in _os.environ.get("PYTEST_CURRENT_TEST", ""):
    _os.environ.setdefault("TQDM_DISABLE", "1")
