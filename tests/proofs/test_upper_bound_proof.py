"""Theorem 2.3, sharpened: T ≤ 2n²L/c_n + 2, with c_n = f(γ)·min(nε, (1 − 1/n)γ).

Let m be the lesson's ℓ, the lowest moving opinion, and leave out the agents below it. G is
the set of its neighbours, μ their mean, h the highest of them, and η = min(ε, γ/n). Opinions are
measured from m, so m = 0.

Z3 checks, for every n, γ and ε, and every kernel with (i) and (ii), but not (iii):

- the lemma, for an agent below the neighbour at d, and for any other;
- case A's rise; in cases B and C, that G pulls with full weight, and where its members land;
- case B's jump, and case C's identity, its bounds on the outsiders' pull and on D, and its rise;
- that a rise every two steps adds up, and gives the bound on T.

The written argument supplies the inductions over neighbours and over time, that the three cases
are exhaustive, that the agents below m stay at rest, and who is whose neighbour in each case. The
bounds on sums of pulls, and that no opinion falls below the least, are Lemma 2.1's step.
"""

from fractions import Fraction

import pytest
from proving import (
    LESS,
    MORE,
    Proof,
    bent,
    crowds,
    dropped,
    every,
    is_flat,
    is_kernel,
    is_positive,
    least,
    length,
    neighbours,
    ordered,
    pull,
    stepped,
)

proof = Proof()


def eta(n, gamma, eps):
    return least(eps, gamma / n)


def least_rise(f, n, gamma, eps):
    """c_n/n²"""
    return f(gamma) * least(n * eps, (1 - 1 / n) * gamma) / (n * n)


def assumed(f, n, gamma, eps, *distances):
    """The theorem's hypotheses, at γ and at these distances."""
    laws = is_kernel(f, gamma, *distances), is_flat(f, eps, gamma, *distances)
    return every(n >= 2, gamma > 0, *laws, is_positive(f, gamma))


# The lemma: if an agent at m has a neighbour at m + d, every new opinion is at least m + P(d)/n.
# The neighbours of x are itself, that agent if it is above, and `others` who pull with `total`.


@proof.step(gain=MORE)
def lemma_for_an_agent_below(f, n, d, x, others, total, new, *, gain=1):
    given = [
        every(x >= 0, x < d, is_kernel(f, d, d - x)),
        every(others >= 0, others + 2 <= n, total >= -others * x),
        new == x + (total + f(d - x) * (d - x)) / (others + 2),
    ]
    return given, [new >= gain * f(d) * d / n]


@proof.step(gain=MORE)
def lemma_for_any_other(f, n, d, x, others, total, new, *, gain=1):
    given = [
        every(d > 0, x >= d, is_kernel(f, d)),
        every(others >= 0, others + 1 <= n, total >= -others * x),
        new == x + total / (others + 1),
    ]
    return given, [new >= gain * f(d) * d / n]


# Case A: h is more than η above m.


@proof.step(gain=MORE)
def case_a(f, n, gamma, eps, h, rise, *, gain=1):
    given = [
        assumed(f, n, gamma, eps, h),
        every(eta(n, gamma, eps) < h, h <= gamma),
        rise >= f(h) * h / n,  # the lemma
    ]
    bound = eta(n, gamma, eps) * f(gamma) / n
    return given, [rise >= bound, bound >= gain * least_rise(f, n, gamma, eps)]


# Otherwise G lies within η. It has g members, whose opinions add up to gμ.


@proof.step(flat=dropped)
def g_pulls_with_full_weight(f, n, gamma, eps, x, y, *, flat=is_flat):
    given = [
        every(n >= 2, is_kernel(f, length(y - x)), flat(f, eps, length(y - x))),
        every(ordered(0, x, eta(n, gamma, eps)), ordered(0, y, eta(n, gamma, eps))),
    ]
    return given, [length(y - x) <= gamma, pull(f, y - x) == y - x]


def landing(x, g, mu, k, outside):
    """Where a member of G goes, if k agents outside G pull it with `outside` in all."""
    return x + (g * (mu - x) + outside) / (g + k)


@proof.step(k=1)
def a_member_without_outsiders_lands_at_the_mean(x, g, mu, new, *, k=0):
    return [g >= 2, new == landing(x, g, mu, k, 0)], [new == mu]


# Case B: h has no neighbour outside G. The least opinion there is `rest`, and then `new_rest`.


@proof.step(gain=MORE)
def case_b(f, n, gamma, eps, mu, h, rest, new_rest, *, gain=1):
    given = [assumed(f, n, gamma, eps), ordered(0, mu, h), rest > h + gamma, new_rest >= rest]
    return given, [new_rest - mu > gain * gamma, new_rest >= least_rise(f, n, gamma, eps)]


# Case C: h has k ≥ 1 neighbours outside G.


def weakest(f, n, gamma, eps):
    """The least pull of such an outsider on h."""
    return (gamma - eta(n, gamma, eps)) * f(gamma)


@proof.step(gain=MORE)
def case_c_one_outsider(f, n, gamma, eps, h, y, *, gain=1):
    d, q = y - h, weakest(f, n, gamma, eps)
    given = [
        assumed(f, n, gamma, eps, d),
        every(ordered(0, h, eta(n, gamma, eps)), y > gamma, d <= gamma),
    ]
    return given, [q > 0, ordered(gain * q, f(d) * d, gamma)]


@proof.step(gain=MORE)
def case_c_h_gets_ahead(n, q, g, mu, h, k, outside, new_h, *, gain=1):
    """Each outsider pulls with at least q."""
    given = [
        every(g >= 2, k >= 1, g + k <= n, mu <= h),
        every(q > 0, outside >= k * q, new_h == landing(h, g, mu, k, outside)),
    ]
    ahead = (k * (h - mu) + outside) / (g + k)
    return given, [new_h - mu == ahead, ahead >= gain * q / n]


@proof.step(gain=LESS)
def case_c_but_not_far(n, gamma, g, mu, h, k, outside, new_h, *, gain=1):
    given = [
        every(g >= 2, k >= 1, g + k <= n, mu <= h),
        every(gamma > 0, outside <= k * gamma, new_h == landing(h, g, mu, k, outside)),
    ]
    return given, [new_h - h <= gain * (1 - 2 / n) * gamma]


def head_start(f, n, gamma, eps):
    return weakest(f, n, gamma, eps) / n


@proof.step(gain=LESS)
def case_c_they_are_neighbours(f, n, gamma, eps, mu, h, new_h, new_m, *, gain=1):
    given = [
        assumed(f, n, gamma, eps),
        ordered(0, new_m, mu, h, eta(n, gamma, eps)),
        ordered(mu + head_start(f, n, gamma, eps), new_h, h + (1 - 2 / n) * gamma),
    ]
    D, widest = new_h - new_m, eta(n, gamma, eps) + (1 - 2 / n) * gamma
    return given, [D > 0, ordered(head_start(f, n, gamma, eps), D, widest), widest < gain * gamma]


@proof.step(gain=MORE)
def case_c_second_step(f, n, gamma, eps, D, rise, *, gain=1):
    given = [
        assumed(f, n, gamma, eps, D),
        ordered(head_start(f, n, gamma, eps), D, gamma),
        rise >= f(D) * D / n,  # the lemma
    ]
    return given, [rise >= gain * least_rise(f, n, gamma, eps)]


# The time. After 2j steps, m has risen by `risen`.


@proof.step(ii=dropped)
def the_least_rise_is_positive(f, n, gamma, eps, *, ii=is_positive):
    given = [every(n >= 2, gamma > 0, eps > 0), is_kernel(f, gamma), ii(f, gamma)]
    return given, [least_rise(f, n, gamma, eps) > 0]


@proof.step(gain=MORE)
def rises_add_up(n, c, j, risen, rise, *, gain=1):
    given = [n >= 2, c > 0, j >= 0, risen >= j * c / (n * n), rise >= c / (n * n)]
    return given, [risen + rise >= gain * (j + 1) * c / (n * n)]


@proof.step(gain=LESS)
def the_time_is_bounded(n, c, L, T, j, risen, *, gain=1):
    """Step 2j is the last even step at which the crowd has not frozen."""
    given = [n >= 2, c > 0, j >= 0, 2 * j < T, 2 * j + 2 >= T, ordered(j * c / (n * n), risen, L)]
    return given, [gain * 2 * n * n * L / c + 2 >= T]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def lowest_moving(x, gamma):
    """m, or None if the crowd has frozen."""
    return min((own for own in x if len(set(neighbours(x, own, gamma))) > 1), default=None)


def steps_of_the_lemma(f, n, gamma, x, new, d):
    for own, landed in zip(x, new, strict=True):
        others = neighbours(x, own, gamma)
        for y in [own, d] if own < d else [own]:
            others.remove(y)
        total = sum(pull(f, y - own) for y in others)
        lemma = lemma_for_an_agent_below if own < d else lemma_for_any_other
        yield lemma(f, n, d, own, len(others), total, landed)


def steps_of_the_cases(now, then, last, gamma, eps, f):
    n, m = Fraction(len(now)), lowest_moving(now, gamma)
    x, new, last = (
        [y - m for own, y in zip(now, opinions, strict=True) if own >= m]
        for opinions in (now, then, last)
    )
    G, setting = neighbours(x, 0, gamma), (f, n, gamma, eps)
    g, mu, h = len(G), sum(G) / len(G), max(G)
    yield from steps_of_the_lemma(f, n, gamma, x, new, h)
    if h > eta(n, gamma, eps):
        yield case_a(*setting, h, min(new))
        return
    for own, landed in zip(x, new, strict=True):
        if own <= h:
            yield from (g_pulls_with_full_weight(*setting, own, y) for y in G)
        if neighbours(x, own, gamma) == G:
            yield a_member_without_outsiders_lands_at_the_mean(own, g, mu, landed)
    outsiders, new_h = [y for y in neighbours(x, h, gamma) if y > h], new[x.index(h)]
    if outsiders:
        yield from (case_c_one_outsider(*setting, h, y) for y in outsiders)
        k, outside = len(outsiders), sum(pull(f, y - h) for y in outsiders)
        yield case_c_h_gets_ahead(n, weakest(*setting), g, mu, h, k, outside, new_h)
        yield case_c_but_not_far(n, gamma, g, mu, h, k, outside, new_h)
        yield case_c_they_are_neighbours(*setting, mu, h, new_h, min(new))
        yield case_c_second_step(*setting, new_h - min(new), min(last) - min(new))
    elif rest := [(own, landed) for own, landed in zip(x, new, strict=True) if own > h]:
        yield case_b(*setting, mu, h, *map(min, zip(*rest, strict=True)))


def steps_of(x, gamma, eps, f):
    """The first steps of a run, and its time if it freezes within them."""
    run, n = [x], Fraction(len(x))
    for _ in range(6):
        run.append(stepped(run[-1], gamma, f))
    m = [low for now in run if (low := lowest_moving(now, gamma)) is not None]
    for t in range(min(len(m), len(run) - 2)):
        yield from steps_of_the_cases(*run[t : t + 3], gamma, eps, f)
    yield the_least_rise_is_positive(f, n, gamma, eps)
    c = n * n * least_rise(f, n, gamma, eps)
    for t in range(0, len(m) - 2, 2):
        yield rises_add_up(n, c, t // 2, m[t] - m[0], m[t + 2] - m[t])
    if 0 < (T := len(m)) < len(run):
        j = (T - 1) // 2
        yield the_time_is_bounded(n, c, max(x) - min(x), T, j, m[2 * j] - m[0])


def test_every_step_is_true_of_hkcore():
    assert {step for crowd in crowds(40) for step in steps_of(*crowd)} == set(proof)


def test_case_c_is_true_of_hkcore():
    """Few random crowds meet it, so put a tight group a whole γ below each."""
    for x, gamma, eps, f in crowds(12):
        G = [x[0] - gamma * (1 + Fraction(depth, 100)) for depth in (3, 1, 1, 0)]
        assert case_c_second_step in set(steps_of(G + x, gamma, eps, f))


def test_the_steps_are_true_where_agents_cross():
    eps = Fraction(1, 4)
    x, f = [Fraction(0), Fraction(1, 100), *[eps] * 3, *[Fraction(201, 200)] * 3], bent(-1, eps)
    lower, upper, *_ = stepped(x, 1, f)
    assert lower > upper
    assert case_a in set(steps_of(x, Fraction(1), eps, f))


def test_the_lemma_cannot_be_improved():
    c = lemma_for_an_agent_below.counterexample(lambda u: [u.n == 2, u.x == 0, u.total == 0])
    assert stepped([0, c.d], c.d, c.f)[0] == c.new < MORE * pull(c.f, c.d) / 2


def test_the_head_start_of_case_c_cannot_be_improved():
    """The solver places h, above 998 agents at 0 and a whole γ = 1 below one outsider."""
    n = Fraction(1000)
    q = weakest(bent(1, 1), n, 1, 1)  # under the classic rule
    c = case_c_h_gets_ahead.counterexample(
        lambda u: [
            every(u.n == n, u.g == 999, u.k == 1, u.q == q, u.outside == 1),
            every(u.h > 0, u.h <= eta(n, 1, 1), u.mu == u.h / 999),
        ]
    )
    assert stepped([0, c.h, c.h + 1], 1, weights=[998, 1, 1])[:2] == [c.mu, c.new_h]
    assert c.new_h - c.mu < MORE * q / n
