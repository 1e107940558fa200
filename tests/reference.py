"""The paper's equations, transcribed in plain Python, and profiles to try them on."""

from fractions import Fraction

from hypothesis import strategies as st


def step(x, gamma, f=lambda d: 1, outsider=None):
    """Equation (3), which is equation (2) for f = 1."""
    voices = list(x) + ([] if outsider is None else [outsider])
    moved = []
    for own in x:
        heard = [other for other in voices if abs(other - own) <= gamma]
        moved.append(own + sum(f(abs(other - own)) * (other - own) for other in heard) / len(heard))
    return moved


def paid_step(x, gamma, r):
    """The constraint of problem (12)."""
    moved = []
    for own, pay in zip(x, r, strict=True):
        heard = [other for other in x if abs(other - own) <= gamma]
        moved.append(own if len(heard) == 1 else (sum(heard) - pay * own) / (len(heard) - pay))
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
