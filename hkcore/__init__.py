"""Hegselmann-Krause opinion dynamics, and their generalisations in arXiv:1409.7614.

The names below are the public API. The modules behind them may change.
"""

from .control import Controller
from .controllers import GreedyRecursive, Incentives, Placements, PushLowest
from .costs import power
from .kernels import kernel_assumptions, plateau
from .minimizing import CostMinimizing
from .planning.horizon import plan_incentives
from .planning.one_step import optimal_incentives
from .planning.placements import plan_placements
from .reading import ANES_1996, read_opinions
from .rules import Classic, Rule, Weighted
from .run import Run
from .simulation import simulate
from .sweeping import sweep

__all__ = [
    "ANES_1996",
    "Classic",
    "Controller",
    "CostMinimizing",
    "GreedyRecursive",
    "Incentives",
    "Placements",
    "PushLowest",
    "Rule",
    "Run",
    "Weighted",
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
