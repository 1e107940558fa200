"""Lemma 2.4: if the pull never decreases, agents keep their order.

Two agents stand at 0 and δ ≤ γ, and p = P(γ − δ). They share s neighbours, whose pulls add up to
A on the lower agent and B on the upper. Another `below` are neighbours of the lower alone, and
pull with U in all. Another `above` are neighbours of the upper alone, and pull with V.

Z3 checks, for any such kernel and any counts, that the invariant survives one more neighbour of
each kind, and that it keeps the two in order.

The written argument supplies the induction, which starts from empty sums, the shift of the lower
agent to 0, and adjacent agents more than γ apart, which cannot approach by Lemma 2.1's step.
"""

from fractions import Fraction

import pytest
from proving import (
    LESS,
    Proof,
    crowds,
    dropped,
    every,
    is_kernel,
    length,
    ordered,
    pull,
    pull_never_falls,
    stepped,
)

proof = Proof()


@proof.step(gain=LESS)
def a_shared_neighbour_gains_at_most_the_gap(f, delta, s, A, B, y, *, gain=1):
    given = [delta >= 0, is_kernel(f, length(y), length(y - delta)), s * delta >= A - B]
    A, B = A + pull(f, y), B + pull(f, y - delta)
    return given, [(s + gain) * delta >= A - B]


@proof.step(iii=dropped)
def a_shared_neighbour_pulls_apart_by_at_most_p(
    f, gamma, delta, s, A, B, y, *, iii=pull_never_falls
):
    p, distances = pull_at_the_edge(f, gamma, delta), (gamma - delta, length(y), length(y - delta))
    given = [
        ordered(0, delta, gamma),
        ordered(delta - gamma, y, gamma),
        every(is_kernel(f, *distances), iii(f, *distances)),
        every(-s * p <= A, s * p >= B),
    ]
    return given, [-(s + 1) * p <= A + pull(f, y), (s + 1) * p >= B + pull(f, y - delta)]


@proof.step(iii=dropped)
def a_neighbour_of_the_lower_alone(f, gamma, delta, below, U, y, *, iii=pull_never_falls):
    p, distances = pull_at_the_edge(f, gamma, delta), (gamma - delta, length(y))
    given = [
        ordered(0, delta, gamma),
        every(-gamma <= y, y < delta - gamma),
        every(is_kernel(f, *distances), iii(f, *distances)),
        -below * p >= U,
    ]
    return given, [-(below + 1) * p >= U + pull(f, y)]


@proof.step(iii=dropped)
def a_neighbour_of_the_upper_alone(f, gamma, delta, above, V, y, *, iii=pull_never_falls):
    p, distances = pull_at_the_edge(f, gamma, delta), (gamma - delta, length(y - delta))
    given = [
        ordered(0, delta, gamma),
        every(gamma < y, y <= delta + gamma),
        every(is_kernel(f, *distances), iii(f, *distances)),
        above * p <= V,
    ]
    return given, [(above + 1) * p <= V + pull(f, y - delta)]


def pull_at_the_edge(f, gamma, delta):
    return f(gamma - delta) * (gamma - delta)


@proof.step(share=LESS)
def the_order_is_kept(delta, p, s, A, B, below, U, above, V, lower, upper, *, share=1):
    given = [
        every(s >= 1, below >= 0, above >= 0),
        every(s * delta >= A - B, -s * p <= A, s * p >= B),
        every(-below * p >= U, share * above * p <= V),
        lower == (A + U) / (s + below),
        upper == delta + (B + V) / (s + above),
    ]
    return given, [lower <= upper]


@proof.step(iii=dropped)
def a_trap_fails(f, delta, near, far, lower, upper, *, iii=pull_never_falls):
    """One whole crowd, to replay: γ = 1, and ten each at `near` and `far`. It proves no more."""
    distances = delta, near - delta, near, far - delta
    P = {d: f(d) * d for d in distances}
    given = [
        every(delta > 0, delta < near, near <= 1, far > 1, far <= 1 + delta),
        every(is_kernel(f, *distances), iii(f, *distances)),
        lower == (P[delta] + 10 * P[near]) / 12,
        upper == delta + (-P[delta] + 10 * P[near - delta] + 10 * P[far - delta]) / 22,
    ]
    return given, [lower <= upper]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def steps_of(x, gamma, _, f):
    new = stepped(x, gamma, f)
    for i in range(len(x) - 1):
        if (delta := x[i + 1] - x[i]) > gamma:
            continue
        s = A = B = below = U = above = V = 0
        for y in (other - x[i] for other in x):
            if abs(y) <= gamma and abs(y - delta) <= gamma:
                yield a_shared_neighbour_gains_at_most_the_gap(f, delta, s, A, B, y)
                yield a_shared_neighbour_pulls_apart_by_at_most_p(f, gamma, delta, s, A, B, y)
                s, A, B = s + 1, A + pull(f, y), B + pull(f, y - delta)
            elif abs(y) <= gamma:
                yield a_neighbour_of_the_lower_alone(f, gamma, delta, below, U, y)
                below, U = below + 1, U + pull(f, y)
            elif abs(y - delta) <= gamma:
                yield a_neighbour_of_the_upper_alone(f, gamma, delta, above, V, y)
                above, V = above + 1, V + pull(f, y - delta)
        p, lower, upper = pull_at_the_edge(f, gamma, delta), new[i] - x[i], new[i + 1] - x[i]
        yield the_order_is_kept(delta, p, s, A, B, below, U, above, V, lower, upper)
    delta, near, far = Fraction(1, 100), Fraction(1, 4), Fraction(201, 200)
    yield a_trap_fails(f, delta, near, far, *in_the_trap(f, delta, near, far))


def in_the_trap(f, delta, near, far):
    return stepped([0, delta, near, far], 1, f, weights=[1, 1, 10, 10])[:2]


def test_every_step_is_true_of_hkcore():
    meeting_iii = crowds(40, slopes=(1, Fraction(1, 2), 0))
    assert {step for crowd in meeting_iii for step in steps_of(*crowd)} == set(proof)


def test_agents_can_cross_if_the_pull_falls():
    c = a_trap_fails.counterexample(lambda u: [])
    lower, upper = in_the_trap(c.f, c.delta, c.near, c.far)
    assert lower == c.lower > c.upper == upper
