"""Lemmas 3.1 and 3.2: how fast one external agent at z can raise a crowd under the classic rule.

Z3 checks, for every n and γ:

- Lemma 3.1: no placement raises a consensus by more than γ/(n + 1), and the time that follows.
- Lemma 3.2: with z a whole γ above the lowest opinion of a connected component, an agent with at
  most k neighbours, none of them lower, lands at least γ/(k + 1) above that opinion. So k is the
  component's size while it is alone, and n once it has met others. It is alone until its lowest is
  within 2γ of θ, and the components below stay out of reach.

The written argument supplies the inductions over time and over the components, that a consensus
cannot be parted, and the sum of the components' times. That a new opinion lies within the range of
the neighbours' opinions, which also bounds their sum, is Lemma 2.1's step. That the order is kept
is Lemma 2.4.
"""

from itertools import pairwise

import pytest
from proving import (
    LESS,
    Proof,
    choose,
    crowds,
    every,
    greatest,
    length,
    neighbours,
    ordered,
    stepped,
)

import hkcore as hk

proof = Proof()


def landing(x, gamma, count, total, z):
    """Of an agent at x with `count` neighbours, whose opinions add up to `total`."""
    return choose(length(z - x) <= gamma, (total + z) / (count + 1), total / count)


# Lemma 3.1


@proof.step(gain=LESS)
def a_consensus_rises_slowly(n, gamma, x, z, new, *, gain=1):
    given = [n >= 1, gamma > 0, new == landing(x, gamma, n, n * x, z)]
    return given, [new - x <= gain * gamma / (n + 1)]


@proof.step(outsiders=2)
def so_it_arrives_late(n, gamma, start, theta, t, x, *, outsiders=1):
    given = [n >= 1, gamma > 0, t >= 0, ordered(theta, x, start + t * gamma / (n + 1))]
    return given, [t >= (theta - start) * (n + outsiders) / gamma]


# Lemma 3.2


@proof.step(outsiders=0)  # as the paper has it
def a_pushed_component_rises(k, gamma, low, x, count, total, new, *, outsiders=1):
    given = [
        every(gamma > 0, x >= low, ordered(1, count, k), total >= x + (count - 1) * low),
        new == landing(x, gamma, count, total, low + gamma),
    ]
    return given, [new >= low + gamma / (k + outsiders)]


@proof.step(margin=2 * LESS)
def it_is_alone_until_near_the_target(gamma, theta, low, top, delivered, new_top, *, margin=2):
    """`top` is the component's highest opinion, and `delivered` the lowest of those above."""
    given = [
        every(gamma > 0, low < theta - margin * gamma, delivered >= theta),
        every(top < delivered - gamma, new_top <= greatest(top, low + gamma)),
    ]
    return given, [low + gamma < delivered - gamma, new_top < delivered - gamma]


@proof.step(margin=LESS)
def the_components_below_stay_out_of_reach(gamma, low, new_low, under, new_under, *, margin=1):
    """`under` is their highest opinion."""
    given = [gamma > 0, under < low - margin * gamma, new_low >= low, new_under <= under]
    return given, [under < (low + gamma) - gamma, new_under < new_low - gamma]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def placed(x, gamma, z):
    return stepped(x, gamma, controller=hk.Placements([z]))


def steps_of_a_consensus(x, gamma):
    n, start = len(x), x[-1]
    for z in [*x, start + gamma, start + gamma / 2, start + gamma / LESS]:
        (new,) = set(placed([start] * n, gamma, z))
        yield a_consensus_rises_slowly(n, gamma, start, z, new)
    theta = start + gamma
    run = hk.simulate([start] * n, gamma, controller=hk.PushLowest(theta), exact=True)
    yield so_it_arrives_late(n, gamma, start, theta, run.steps, run.final[0])


def steps_of_greedy(x, gamma):
    """A whole run of greedy-recursive. The component being pushed is x[first:stop]."""
    n, theta = len(x), x[-1] + gamma
    run = hk.simulate(x, gamma, controller=hk.GreedyRecursive(theta), exact=True)
    cuts, t = [0, *(i for i in range(1, n) if x[i] - x[i - 1] > gamma), n], 0
    for stop, first in pairwise(reversed(cuts)):
        while (low := x[first]) < theta:
            new, alone = placed(x, gamma, low + gamma), low < theta - 2 * gamma
            for i in range(first, stop if alone else n):
                k, near = stop - first if alone else n, neighbours(x, x[i], gamma)
                yield a_pushed_component_rises(k, gamma, low, x[i], len(near), sum(near), new[i])
            if alone and stop < n:
                top, new_top = x[stop - 1], new[stop - 1]
                yield it_is_alone_until_near_the_target(gamma, theta, low, top, x[stop], new_top)
            if first > 0:
                under, new_under = x[first - 1], new[first - 1]
                yield the_components_below_stay_out_of_reach(
                    gamma, low, new[first], under, new_under
                )
            x, t = new, t + 1
    assert (t, x) == (run.steps, list(run.final))


def test_every_step_is_true_of_hkcore():
    seen = set()
    for x, gamma, *_ in crowds(14):
        seen.update(steps_of_a_consensus(x, gamma), steps_of_greedy(x, gamma))
    assert seen == set(proof)


def test_a_consensus_can_rise_by_nearly_the_limit():
    c = a_consensus_rises_slowly.counterexample(lambda u: [u.n == 7])
    assert placed([c.x] * 7, c.gamma, c.z)[0] == c.new > c.x + LESS * c.gamma / 8


def test_a_component_can_rise_by_less_than_the_paper_says():
    c = a_pushed_component_rises.counterexample(
        lambda u: [u.k == 7, u.count == 7, u.x == u.low, u.total == 7 * u.low]
    )
    assert placed([c.low] * 7, c.gamma, c.low + c.gamma)[0] == c.new < c.low + c.gamma / 7
