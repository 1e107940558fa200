"""The kernels, crowds and starts that several lessons use.

A crowd is given as its groups: their opinions, in fractions and for γ = 1, and their sizes. To run
it, pass the sizes to `simulate` as ``weights``.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..crowd.rule import Rule
from ..dynamics.classic import Classic
from ..dynamics.kernels import NAMED_KERNELS, plateau
from ..dynamics.weighted import Weighted
from ..inputs import Array, as_positive

Real = float | Fraction
Kernel = Callable[..., Real | Array]
Groups = tuple[Array, Array]

FORMULAS = {
    "classic": "1",
    "gaussian": "exp(−d²)",
    "exponential": "exp(−d)",
    "root_exponential": "exp(−√d)",
    "plateau": "min(1, γ/(4d))",
}


def named_kernel(kernel: str, gamma: Real) -> tuple[Kernel, Rule]:
    """One of the kernels in `FORMULAS`, as the function f and as hkcore's own rule for it."""
    if not isinstance(kernel, str) or kernel not in FORMULAS:
        raise ValueError(f"kernel must be one of {', '.join(FORMULAS)}, not {kernel!r}")
    if kernel == "classic":
        return np.ones_like, Classic()
    if kernel == "plateau":
        f = plateau(as_positive(gamma, "gamma", exact=True) / 4)
        return f, Weighted(f)
    return NAMED_KERNELS[kernel], Weighted(kernel)


def bent(s: Real, eps: Real = Fraction(1, 4)) -> Kernel:
    """The kernel for which P(d) = d f(d) is d up to `eps`, and goes on with the slope `s`."""

    def f(d: Real) -> Real:
        if d <= eps:
            return 1
        return max(eps + s * (d - eps), 0) / d

    return f


def steep(gamma: float) -> Kernel:
    """The kernel exp(−4d/γ) of Figure 1."""
    return lambda d: np.exp(-4 * d / gamma)


def tuned(a: Real = 0.6, b: Real = 0.9) -> Kernel:
    """The slow crowd's kernel: a/d, kept between b and 1. For an exact run, give fractions."""
    return lambda d: np.clip(a / d, np.asarray(b), 1)


def trap(N: int, near: Real = Fraction(1, 4)) -> Groups:
    """Two close agents, N at `near`, and N who are neighbours of only the upper of the two."""
    delta = Fraction(1, 10 * N)
    return np.array([Fraction(0), delta, near, 1 + delta / 2]), np.array([1, 1, N, N])


def dumbbell(N: int, f: Kernel = bent(1)) -> Groups:  # noqa: B008 (it has no state)
    """Wedin and Hegarty's crowd: a chain of N + 1 agents, with N more just beyond each end."""
    offset = f(Fraction(1)) / N  # from here, a heavy group balances the chain's second agent
    return np.array([-offset, *range(N + 1), N + offset]), np.array([N, *[1] * (N + 1), N])


def slow_crowd(N: int, k: int) -> Groups:
    """The crowd of Theorem 12A: two groups of N, joined through two pairs by k + 1 triples."""
    end_gap = Fraction(27, 10 * N)
    gaps = [end_gap, 1, *[Fraction(2, 3)] * k, 1, end_gap]
    return np.cumsum(np.array([Fraction(0), *gaps])), np.array([N, 2, *[3] * (k + 1), 2, N])


def cubic_crowd(N: int, E: int, block: tuple[int, ...] = (4, 1, 6, 1)) -> Groups:
    """The crowd of Theorem 13A, with E copies of `block` on each side of its centre, 0."""
    w = [N, 1, 3, *[2] * (24 * N // 100), *block * E, block[0]]
    tension = 3 - Fraction(6, N)
    gaps = [tension / N]
    for j in range(1, len(w) - 1):
        tension += Fraction(3, N**2) * w[j] * (w[j - 1] + w[j] + w[j + 1])
        gaps.append(tension / (w[j] * w[j + 1]))
    x = np.cumsum(np.array([-sum(gaps), *gaps, *reversed(gaps)]))
    return x, np.array([*w, *reversed(w[:-1])])


def start_of_figure_2(n: int, gamma: float, seed: int | None) -> tuple[Array, str]:
    """The initial opinions of Figures 2 and 3, and the words that say where they come from."""
    if seed is None and (n, gamma) == (200, 0.2):
        x = np.array(_SEARCHED.split(), dtype=float) / 10_000
        return x, "a start that we searched for, to show the paper's account of Figure 2"
    if seed is None:
        seed = 684  # searched for too, as lesson 02 says
    return np.random.default_rng(seed).random(n), f"a random start (seed {seed})"


_SEARCHED = """
0110 0223 0226 0249 0281 0286 0444 0504 0664 0742 0792 0844 1068 1097 1097 1112 1125 1161 1210 1319
1386 1461 1478 1510 1628 1638 1657 1661 1691 1703 1752 1764 1808 1824 1834 1838 1846 1853 1921 1977
2020 2024 2055 2156 2177 2239 2248 2420 2425 2460 2491 2544 2565 2583 2596 2636 2701 2711 2824 2929
3041 3042 3241 3247 3248 3249 3301 3309 3327 3525 3546 3548 3550 3553 3590 3593 3595 3636 3968 3976
4117 4166 4281 4287 4307 4328 4338 4347 4578 4590 4611 4627 4631 4732 4765 4800 4812 4817 4828 4865
4866 4874 4883 4902 4902 4974 5098 5322 5326 5352 5357 5375 5382 5408 5410 5412 5416 5452 5482 5503
5678 5693 5708 5716 5823 5897 5904 5994 6059 6116 6145 6162 6198 6207 6363 6416 6448 6462 6620 6672
6678 6687 6699 6706 6717 6781 6822 7099 7110 7130 7155 7227 7481 7525 7572 7593 7599 7622 7727 7775
7779 8005 8053 8062 8239 8245 8297 8340 8343 8468 8496 8504 8508 8558 8588 8595 8613 8626 8866 8906
8974 8984 9054 9070 9071 9109 9190 9198 9237 9274 9326 9338 9407 9489 9551 9592 9675 9694 9730 9948
"""
