"""Lemma 2.1: an agent lands between its lowest and its highest neighbour.

Z3 checks, for any weights in [0, 1] and any number of neighbours, that the bounds on the sum of
the pulls survive one more neighbour, and that they keep the agent in the range.

The written argument supplies the induction over the neighbours, which starts from an empty sum.
"""

import pytest
from proving import (
    LESS,
    Proof,
    crowds,
    dropped,
    is_kernel,
    length,
    neighbours,
    ordered,
    pull,
    stepped,
)

proof = Proof()


def bounded(total, count, x, low, high):
    """The invariant, for the `total` pull of `count` neighbours on an agent at x."""
    return ordered(count * (low - x), total, count * (high - x))


@proof.step(kernel=dropped)
def one_more_neighbour(f, x, low, high, count, total, y, *, kernel=is_kernel):
    given = [
        ordered(low, x, high),
        ordered(low, y, high),
        kernel(f, length(y - x)),
        bounded(total, count, x, low, high),
    ]
    return given, [bounded(total + pull(f, y - x), count + 1, x, low, high)]


@proof.step(reach=LESS)
def lands_in_the_range(x, low, high, count, total, new, *, reach=1):
    given = [count >= 1, bounded(total, count, x, low, high), new == x + total / count]
    return given, [ordered(reach * (low - x), new - x, reach * (high - x))]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def steps_of(x, gamma, _, f):
    for own, new in zip(x, stepped(x, gamma, f), strict=True):
        near, total = neighbours(x, own, gamma), 0
        for count, y in enumerate(near):
            yield one_more_neighbour(f, own, min(near), max(near), count, total, y)
            total += pull(f, y - own)
        yield lands_in_the_range(own, min(near), max(near), len(near), total, new)


def test_every_step_is_true_of_hkcore():
    assert {step for crowd in crowds(40) for step in steps_of(*crowd)} == set(proof)


def test_an_agent_can_go_nearly_to_the_edge():
    c = lands_in_the_range.counterexample(
        lambda u: [u.count == 200, u.x == u.low, u.total == 199 * (u.high - u.x)]
    )
    new = stepped([c.x, c.high], c.high - c.x, weights=[1, 199])[0]
    assert new == c.new > c.x + LESS * (c.high - c.x)
