"""The paper's equations, transcribed in plain Python, and profiles to try them on."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st


def step(x, gamma, f=lambda d: 1, outsider=None):
    """Equation (3), which is equation (2) for f = 1."""
    everyone = list(x) + ([] if outsider is None else [outsider])
    moved = []
    for own in x:
        near = [other for other in everyone if abs(other - own) <= gamma]
        moved.append(own + sum(f(abs(other - own)) * (other - own) for other in near) / len(near))
    return moved


def paid_step(x, gamma, r):
    """The constraint of problem (12)."""
    moved = []
    for own, pay in zip(x, r, strict=True):
        near = [other for other in x if abs(other - own) <= gamma]
        moved.append(own if len(near) == 1 else (sum(near) - pay * own) / (len(near) - pay))
    return moved


def history(x, gamma):
    """A whole classic run."""
    states = [list(x)]
    while (moved := step(states[-1], gamma)) != states[-1]:
        states.append(moved)
    return states


def grid_profiles(denominator=12, most=9):
    """Fractions on a coarse grid, so that ties and equal opinions are common."""
    points = st.integers(-2 * denominator, 2 * denominator).map(lambda k: Fraction(k, denominator))
    return st.lists(points, min_size=1, max_size=most)


gammas = st.integers(1, 18).map(lambda k: Fraction(k, 12))
seeds = st.integers(0, 2**32)


def distance(a, b):
    """Between two numbers, or two vectors given as arrays."""
    return abs(a - b) if np.ndim(a) == 0 else math.dist(a, b)


def neighbours(x, below, above, network=None):
    """Each agent's neighbours, with a bound each way for each agent, and perhaps a network."""

    def is_neighbour(i, j):
        if i != j and network is not None and not network[i][j]:
            return False
        if np.ndim(x[i]) == 0:
            return -below[i] <= x[j] - x[i] <= above[i]
        return sum((a - b) ** 2 for a, b in zip(x[i], x[j], strict=True)) <= above[i] ** 2

    return [[j for j in range(len(x)) if is_neighbour(i, j)] for i in range(len(x))]


def general_step(x, neighbourhoods, weights, f=lambda d: 1):
    """Equation (3) for any neighbours, each of whom counts as many times as its weight."""
    moved = []
    for own, near in zip(x, neighbourhoods, strict=True):
        size = sum(weights[j] for j in near)
        pull = sum(weights[j] * f(distance(x[j], own)) * (x[j] - own) for j in near)
        moved.append(own + pull / size if size else own)
    return moved
