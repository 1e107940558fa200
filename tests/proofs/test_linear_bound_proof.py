"""Ω(n) steps at a fixed spread: k agents at −0.9γ, one at 0 and k at 0.9γ take T ≥ 4(k + 1)/9.

Z3 checks, for every k and every kernel with f(γ) > 0, that before that time the groups at ±d are
not neighbours, and that a step keeps the symmetry and brings each inwards by more than 0 and
at most 0.9γ/(k + 1). Some such hypothesis is needed: if f(0.9γ) = 0, nobody ever moves.

The written argument supplies the induction over time.
"""

from fractions import Fraction

import pytest
from proving import MORE, Proof, crowds, dropped, every, is_kernel, is_positive, ordered, stepped

proof = Proof()
START = Fraction(9, 10)


def on_schedule(gamma, k, t, d):
    """The invariant."""
    return ordered(START * gamma * (1 - t / (k + 1)), d, START * gamma)


@proof.step(gain=MORE)
def the_camps_are_apart(gamma, k, t, d, *, gain=1):
    given = [gamma > 0, k >= 1, t >= 0, t < gain * 4 * (k + 1) / 9, on_schedule(gamma, k, t, d)]
    return given, [d <= gamma, 2 * d > gamma]


@proof.step(ii=dropped)
def they_approach_slowly(f, gamma, k, t, d, lower, middle, upper, *, ii=is_positive):
    given = [
        every(gamma > 0, k >= 1, t >= 0, 2 * d > gamma, on_schedule(gamma, k, t, d)),
        every(is_kernel(f, d, gamma), ii(f, gamma)),
        lower == -d + f(d) * d / (k + 1),
        middle == (k * f(d) * d - k * f(d) * d) / (2 * k + 1),
        upper == d - f(d) * d / (k + 1),
    ]
    return given, [
        every(lower == -upper, middle == 0),
        on_schedule(gamma, k, t + 1, upper),
        upper < d,
    ]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def steps_of(k, gamma, f):
    d, t = START * gamma, 0
    while 9 * t < 4 * (k + 1):
        new = stepped([-d, 0, d], gamma, f, weights=[k, 1, k])
        yield the_camps_are_apart(gamma, k, t, d)
        yield they_approach_slowly(f, gamma, k, t, d, *new)
        d, t = new[2], t + 1


def test_every_step_is_true_of_hkcore():
    for k, (_, gamma, _, f) in enumerate(crowds(12), start=1):
        assert set(steps_of(k, gamma, f)) == set(proof)


def test_without_a_positive_weight_nobody_need_move():
    c = they_approach_slowly.counterexample(lambda u: [u.k == 10, u.t == 0])
    start = [-START * c.gamma, 0, START * c.gamma]
    assert stepped(start, c.gamma, c.f, weights=[10, 1, 10]) == start
