"""Theorem 13A: the one-step algebra, in symbols.

A half chain with a closed cell, an active one and one more is stepped by equation (2) itself, with
its tensions and N unknown. That gives Q, against which SymPy checks (13c), the rows that the lesson
displays, Q's symmetry, (13d), the profiles p, φ, H and U, and the numerical constants. One step is
also held to hkcore, in fractions.

The written argument supplies the rest: the induction on time, the two uses of Cauchy-Schwarz, the
spectral estimate of Step 3, the maximum principle, and the order in which λ, α and N are chosen.
"""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational

import hkcore as hk
from hkcore.series.examples import cubic_crowd

N, v = sympy.symbols("N v", positive=True)
w = [N, 1, 3, 2, 2, 2, *[4, 1, 6, 1] * 3, 4]
B, Z = 6, len(w) - 1
CLOSED, ACTIVE = B + 1, B + 5  # the first link of each of those cells
sigma = Matrix(sympy.symbols(f"sigma:{Z}"))
ONES = sympy.ones(Z, 1)


def is_zero(expressions):
    return all(sympy.cancel(sympy.together(e)) == 0 for e in expressions)


class Chain:
    """The forced system with these cells closed. Its centre is at 0."""

    def __init__(self, *closed):
        self.pairs = [(j, j + 1) for j in range(Z)] + [(j, j + 2) for j in closed]
        g = sympy.symbols(f"g:{Z}")
        self.K = self.tensions(self.opinions(g)).jacobian(g)
        self.r = self.K.solve(ONES)
        self.m = [w[i] * sum(w[j] for j in self.neighbours(i)) for i in range(Z)]
        self.M = [sum(self.m[1 : j + 1]) for j in range(Z)]
        self.Q = (self.step(sigma) + self.e_0 * N * self.speeds(sigma)[0]).jacobian(sigma)

    e_0 = sympy.eye(Z)[:, 0]

    def neighbours(self, i):
        return {i} | {j for pair in self.pairs if i in pair for j in pair}

    def opinions(self, gaps):
        return Matrix([-sum(gaps[i:]) for i in range(Z + 1)])

    def tensions(self, x):
        across = [[(a, b) for a, b in self.pairs if a <= j < b] for j in range(Z)]
        return Matrix([sum(w[a] * w[b] * (x[b] - x[a]) for a, b in pairs) for pairs in across])

    def state(self, excess):
        return self.opinions(list(self.K.solve(excess + 3 * ONES)))

    def speeds(self, excess):
        """Equation (2)."""
        x = self.state(excess)
        means = [
            sum(w[j] * x[j] for j in near) / sum(w[j] for j in near)
            for near in map(self.neighbours, range(Z))
        ]
        return Matrix([*means, 0]) - x

    def step(self, excess):
        return self.tensions(self.state(excess) + self.speeds(excess)) - 3 * ONES


@pytest.fixture(scope="module")
def chain():
    chain = Chain(CLOSED)
    chain.Q = chain.Q.applyfunc(sympy.cancel)
    return chain


def test_the_speeds_are_13a(chain):
    tau = [0, *(sigma + 3 * ONES)]
    assert is_zero(chain.speeds(sigma)[i] - (tau[i + 1] - tau[i]) / chain.m[i] for i in range(Z))
    assert chain.m[1:] == [N + 4, 18, 14, 12, 16, 28, 12, 48, 12, *[24, 11, 48, 11] * 2]


def test_the_links_have_the_lengths_in_the_table(chain):
    eighths = [8, 4, 6, 6, 3, 6, 3, 3, 6, 6, 4, 4, 6]
    assert list(3 * chain.r)[:14] == [3 / N, *(Rational(k, 8) for k in eighths)]


def test_a_step_is_13c(chain):
    D = Matrix(np.diff(np.eye(Z, dtype=int), axis=0))
    Q = sympy.eye(Z) - chain.K * D.T * sympy.diag(*[1 / sympy.S(m) for m in chain.m[1:]]) * D
    assert is_zero(chain.step(sigma) - (Q * sigma - N * chain.speeds(sigma)[0] * chain.e_0))
    assert not is_zero(chain.step(sigma) - Q * sigma)


def test_q_is_stochastic_and_self_adjoint(chain):
    Q = chain.Q
    assert is_zero(Q * ONES - ONES) and all(entry.is_nonnegative for entry in Q)
    band = [Q[j, k] for j in range(B, Z) for k in (j - 1, j, j + 1) if k < Z]
    assert min(band) == Rational(1, 24)
    symmetric = chain.K.inv() * Q
    assert is_zero(symmetric - symmetric.T) and not is_zero(Q - Q.T)


def test_the_displayed_rows(chain):
    new, s, j, o = chain.Q * sigma, sigma, CLOSED, ACTIVE
    shared = (s[o] + s[o + 1]) / 8
    assert is_zero(
        [
            new[j] - (7 * s[j - 1] / 12 + 7 * s[j] / 24 + s[j + 1] / 24 + s[j + 2] / 12),
            new[j + 1] - (7 * s[j + 2] / 12 + 7 * s[j + 1] / 24 + s[j] / 24 + s[j - 1] / 12),
            new[o] - (shared + 9 * s[o] / 44 + 6 * s[o - 1] / 11),
            new[o + 1] - (shared + 9 * s[o + 1] / 44 + 6 * s[o + 2] / 11),
        ]
    )


def test_a_closing_adds_the_cells_length_to_its_tensions_and_a_quarter_to_the_extension(chain):
    x, after = chain.state(sigma), Chain(CLOSED, ACTIVE)
    length = x[ACTIVE + 2] - x[ACTIVE]
    pulse = Matrix([int(j in (ACTIVE, ACTIVE + 1)) for j in range(Z)])
    raised = after.tensions(x) - 3 * ONES
    assert is_zero([length - 1 - (sigma[ACTIVE] + sigma[ACTIVE + 1]) / 6])
    assert is_zero(raised - sigma - length * pulse)
    assert is_zero([after.r.dot(raised) - chain.r.dot(sigma) - Rational(1, 4)])
    assert after.r.dot(pulse) == Rational(1, 4)
    assert max((after.Q * pulse).applyfunc(sympy.cancel)) == Rational(1, 3)


def test_a_step_lowers_the_extension_by_the_heavy_groups_speed(chain):
    assert is_zero([chain.r.dot(chain.step(sigma) - sigma) + chain.speeds(sigma)[0]])


def test_the_profile_of_step_1_is_kept(chain):
    o = ACTIVE
    p = Matrix([-v * (24 + chain.M[o] - M) for M in chain.M])
    assert is_zero((chain.Q * p - p - N * v * chain.e_0)[:o])
    assert is_zero([9 * p[o] / 44 + 6 * p[o - 1] / 11 - p[o]])


def test_the_profile_of_step_2_falls_by_at_most_8v_over_r(chain):
    R = Z - B
    terms = [m * sympy.Min(1, Rational(Z - i, R)) for i, m in enumerate(chain.m)]
    phi = Matrix([-v * (72 * R + sum(terms[j + 1 :])) for j in range(Z)])
    change = (chain.Q * phi - phi - N * v * chain.e_0).applyfunc(sympy.cancel)
    assert change[0] == 0 and min(change * R / v) == -8


def test_the_buffers_extension_obeys_13l(chain):
    def psi(excess):
        return [sum(chain.r[j] * excess[j] for j in range(i)) for i in range(B + 1)]

    def averaged(values, i):
        return sum(w[j] * values[j] for j in (i - 1, i, i + 1)) / sum(w[i - 1 : i + 2])

    u_0, inside = chain.speeds(sigma)[0], range(1, B)
    assert is_zero(psi(chain.step(sigma))[i] - averaged(psi(sigma), i) + u_0 for i in inside)
    H = psi(ONES)
    assert is_zero(averaged(H, i) - H[i] for i in inside)
    U = psi([99 * v * (M - chain.M[1]) / 100 - 1 / (100 * N) for M in chain.M])
    assert is_zero(averaged(U, i) - U[i] - 99 * v / 100 for i in inside)


def test_the_constants():
    i, k = sympy.symbols("i"), 6 * N / 25
    speed, M_1 = 3 / N**2, N + 4

    def extension(excess):
        """Of k pairs, for a large N, if the excess tension is a function of M."""
        return sympy.limit(sympy.summation(excess(M_1 + 12 * i) / 4, (i, 1, k)), N, sympy.oo)

    assert extension(lambda M: speed * M - 6 / N) == Rational("0.0792")
    U_B = extension(lambda M: 99 * speed * (M - M_1) / 100 - 1 / (100 * N))
    assert U_B == Rational("0.256008") > Rational(1, 4)
    assert sympy.limit(N * speed * (M_1 + 12 * k), N, sympy.oo) == Rational("11.64")
    alpha = sympy.symbols("alpha")
    margin = 3 - N * speed * (12 * k + 96 * alpha * N) / 3  # of g_0 + g_1 over 1, times N
    assert sympy.solve(margin, alpha) == [Rational(1, 800)]


def test_one_step_is_hkcores(chain):
    excess = Matrix([Rational(j * j - 5, 1000) for j in range(Z)])
    x, speeds = (
        np.array([Fraction(str(value)) for value in values.subs(N, 50)])
        for values in (chain.state(excess), chain.speeds(excess))
    )
    sizes = [50, *w[1:], *w[-2:0:-1], 50]
    run = hk.simulate([*x, *-x[-2::-1]], 1, weights=sizes, exact=True, max_steps=1)
    assert run.final[: Z + 1].tolist() == (x + speeds).tolist()


def test_the_crowd_starts_at_the_speed_v():
    x, sizes = cubic_crowd(100, 2)
    speeds = hk.simulate(x, 1, weights=sizes, exact=True, max_steps=1).final - x
    centre = len(x) // 2
    assert sum(sizes) == 2 * 100 + 4 * 24 + 24 * 2 + 12
    assert set(speeds[1:centre]) == {Fraction(3, 100**2)} and speeds[centre] == 0


@pytest.mark.slow
def test_three_digits_of_an_uncertified_time_are_right():
    """A plain loop, with no tolerance for ties, in the widest floats that the machine has."""
    start, sizes = cubic_crowd(400, 8)
    x = np.array([np.longdouble(v.numerator) / np.longdouble(v.denominator) for v in start])
    agents, steps = np.append(0, sizes.cumsum()), 0
    while ((np.diff(x) > 1e-9) & (np.diff(x) <= 1)).any():
        lo, hi = x.searchsorted(x - 1), x.searchsorted(x + 1, side="right")
        totals = np.append(0, (sizes * x).cumsum())
        x = np.sort((totals[hi] - totals[lo]) / (agents[hi] - agents[lo]))
        steps += 1
    run = hk.simulate(start, 1, weights=sizes, history=False)
    assert not run.certified and run.steps == pytest.approx(steps, rel=1e-4)
