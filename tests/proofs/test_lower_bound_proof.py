"""The slow crowd: if 1 ≤ k ≤ N/20, the lowest opinion moves at every step t ≤ kN(N + 2)/162.

Here γ = 1 and f(d) = min(1, max(3/(5d), 9/10)). The groups have the sizes N, 2, 3, …, 3, 2, N.
Their gaps start as an end gap of 27/(10N), a long gap of 1, k links of 2/3, a long gap and an end
gap. At first, each group is forced to have just the groups next to it as its neighbours.

Z3 checks, for every such N and k:

0. that f meets (i) to (iii), that all tensions start equal, and that no gap grows at first;
1. that the map from gaps to gaps is monotone and fixes 0, and that the limit v on
   a move holds for the heavy groups and passes from each group to the next;
2. that the links lose at most 2v a step, so that the longest keeps the tension 27/5;
3. how the bound on a tension passes across a triple and a pair, and the three bounds on gaps;
4. that adjacent gaps add up to more than 1, and that the lowest group moves.

The written argument supplies the inductions over time and along the chain, that the longest link is
at least their mean, and that the forced orbit is therefore the true one. The solver's
counterexamples in steps 1 to 4 break one inequality each; they are not crowds that stop early.
"""

import random
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest
from proving import (
    LESS,
    MORE,
    Proof,
    every,
    greatest,
    implies,
    is_flat,
    is_kernel,
    is_positive,
    least,
    length,
    ordered,
    pull_never_falls,
    stepped,
)

proof = Proof()
F_MIN, LEVEL, LINK, TAUT = Fraction(9, 10), Fraction(3, 5), Fraction(2, 3), Fraction(27, 5)
DETUNED = Fraction(899, 1000)


def kernel(f_min=F_MIN):
    return lambda d: greatest(LEVEL / greatest(d, LEVEL), f_min)


def P(d, f_min=F_MIN):
    return least(d, greatest(LEVEL, f_min * d))


def tension(a, b, gap, P=P):
    return a * b * P(gap)


def move(below, size, above, gap_below, gap_above, P=P):
    """Of a group between two others. Beyond each end of the crowd is a group of size 0."""
    net = tension(size, above, gap_above, P) - tension(below, size, gap_below, P)
    return net / (size * (below + size + above))


def next_gap(sizes, gaps, P=P):
    """The middle one of three gaps between four groups, a step later."""
    return gaps[1] + move(*sizes[1:], *gaps[1:], P) - move(*sizes[:3], *gaps[:2], P)


def is_gentle(P, a, b, slope=1):
    """From a up to b, the pull has a slope in [0, 1]."""
    return every(a <= b, ordered(0, P(b) - P(a), slope * (b - a)))


def are_sizes(z, a, b, c):
    return every(z >= 0, a >= 1, b >= 1, c >= 0)


def end_gap(N):
    return 27 / (10 * N)


def v(N):
    return 27 / (5 * N * (N + 2))


def allowed(N, k, ratio=20):
    return every(k >= 1, ratio * k <= N)


# 0. The kernel and the start


@proof.step(f_min=DETUNED)
def the_kernel_meets_the_assumptions(a, b, *, f_min=F_MIN):
    f = kernel(f_min)
    return [a >= 0, b >= 0], [
        every(is_kernel(f, a, b), is_flat(f, LEVEL, a), is_positive(f, 1)),
        pull_never_falls(f, a, b),
        P(a) == a * f(a),
        implies(a <= b, is_gentle(P, a, b)),
    ]


@proof.step(f_min=DETUNED)
def the_tensions_start_equal(N, k, heavy, *, f_min=F_MIN):
    given = [allowed(N, k), heavy == move(0, N, 2, 0, end_gap(N))]
    return given, [
        tension(N, 2, end_gap(N)) == TAUT,
        tension(2, 3, 1, lambda d: P(d, f_min)) == TAUT,
        tension(3, 3, LINK) == TAUT,
        heavy == v(N),
        end_gap(N) <= 1,
    ]


@proof.step(most=MORE * TAUT)
def no_gap_grows_at_first(z, a, b, c, g0, g1, g2, new, *, most=TAUT):
    given = [
        are_sizes(z, a, b, c),
        every(tension(z, a, g0) <= most, tension(a, b, g1) == TAUT, tension(b, c, g2) <= most),
        new == next_gap((z, a, b, c), (g0, g1, g2)),
    ]
    return given, [new <= g1]


# 1. No gap grows, so no move exceeds v


@proof.step(most=LESS)
def the_shares_are_at_most_one(z, a, b, c, *, most=1):
    return [are_sizes(z, a, b, c)], [a / (a + b + c) + b / (z + a + b) <= most]


@proof.step(slope=MORE)
def the_map_is_monotone(P, z, a, b, c, g0, g1, g2, new_g, h0, h1, h2, new_h, *, slope=1):
    """For any pull with a slope in [0, 1]. The gaps grow from g to h one at a time."""
    sizes, path = (z, a, b, c), [(g0, g1, g2), (h0, g1, g2), (h0, h1, g2), (h0, h1, h2)]
    new = [next_gap(sizes, gaps, P) for gaps in path]
    given = [
        are_sizes(*sizes),
        *(is_gentle(P, g, h, slope) for g, h in zip(path[0], path[-1], strict=True)),
        every(new_g == new[0], new_h == new[-1]),
    ]
    return given, [before <= after for before, after in pairwise(new)]


@proof.step(rest=LESS)
def the_map_fixes_zero(z, a, b, c, *, rest=0):
    return [are_sizes(z, a, b, c)], [next_gap((z, a, b, c), (0, 0, 0), lambda d: P(d) + rest) == 0]


@proof.step(gain=LESS)
def a_heavy_group_moves_at_most_v(N, k, first, last, up, down, *, gain=1):
    given = [
        every(allowed(N, k), ordered(0, first, end_gap(N)), ordered(0, last, end_gap(N))),
        every(up == move(0, N, 2, 0, first), down == move(2, N, 0, last, 0)),
    ]
    return given, [up <= gain * v(N), down >= -v(N)]


@proof.step(growth=MORE)
def the_moves_are_ordered(gap, new, lower, upper, *, growth=1):
    return [new == gap + upper - lower, ordered(0, new, growth * gap)], [upper <= lower]


# 2. One link is still slack


def links_at_least(N, k, t):
    return k * LINK - 2 * v(N) * t


@proof.step(gain=MORE)
def the_links_shorten_slowly(N, k, t, links, first, last, new, *, gain=1):
    """`first` and `last` are the moves of the outer triples, and `links` is their distance."""
    given = [
        every(allowed(N, k), t >= 0, links >= links_at_least(N, k, t)),
        every(first <= gain * v(N), last >= -v(N), new == links + last - first),
    ]
    return given, [new >= links_at_least(N, k, t + 1)]


@proof.step(divisor=161)
def the_longest_link_is_slack(N, k, t, longest, *, divisor=162):
    given = [
        every(allowed(N, k), ordered(0, t, k * N * (N + 2) / divisor)),
        every(k * longest >= links_at_least(N, k, t), longest <= LINK),
    ]
    return given, [longest >= LEVEL, tension(3, 3, longest) == TAUT]


# 3. Every tension is near that. A gap is j triples from the longest link.


def tension_at_least(N, j):
    return TAUT - 27 * j * v(N)


@proof.step(gain=LESS)
def across_a_triple(N, k, j, below, above, gap_below, gap_above, moved, *, gain=1):
    given = [
        every(allowed(N, k), j >= 0, ordered(2, below, 3), ordered(2, above, 3)),
        every(moved == move(below, 3, above, gap_below, gap_above), gain * length(moved) <= v(N)),
    ]
    lower, upper = tension(below, 3, gap_below), tension(3, above, gap_above)
    return given, [
        implies(lower >= tension_at_least(N, j), upper >= tension_at_least(N, j + 1)),
        implies(upper >= tension_at_least(N, j), lower >= tension_at_least(N, j + 1)),
    ]


@proof.step(gain=LESS)
def across_a_pair(N, k, end, long, inwards, *, gain=1):
    given = [
        every(allowed(N, k), tension(2, 3, long) >= tension_at_least(N, k)),
        every(inwards == move(N, 2, 3, end, long), length(inwards) <= v(N)),
    ]
    return given, [tension(N, 2, end) >= tension_at_least(N, k) - gain * 2 * (N + 5) * v(N)]


@proof.step(gain=LESS)
def a_link_stays_long(N, k, j, link, *, gain=1):
    given = [allowed(N, k), ordered(0, j, k), tension(3, 3, link) >= tension_at_least(N, j)]
    bound = LEVEL - gain * 3 * k * v(N)
    return given, [link >= bound, bound > Fraction("0.56")]


@proof.step(gain=LESS)
def a_long_gap_stays_long(N, k, j, long, *, gain=1):
    given = [allowed(N, k), ordered(0, j, k), tension(2, 3, long) >= tension_at_least(N, j)]
    bound = 1 - gain * 5 * k * v(N)
    return given, [long >= bound, bound > 1 - Fraction("1.35") / N]


@proof.step(bound=Fraction("2.23"))
def an_end_gap_stays_long(N, k, end, *, bound=Fraction("2.2")):
    given = [allowed(N, k), tension(N, 2, end) >= tension_at_least(N, k) - 2 * (N + 5) * v(N)]
    return given, [end > bound / N]


# 4. The forced neighbours are the true ones


@proof.step(bound=Fraction("2.19"))
def only_adjacent_groups_are_neighbours(
    N, k, end, long, link, other, moved, *, bound=Fraction("2.2")
):
    given = [
        every(allowed(N, k), end > bound / N, long > 1 - Fraction("1.35") / N),
        every(link > Fraction("0.56"), other > Fraction("0.56"), moved == move(0, N, 2, 0, end)),
    ]
    least = 1 + Fraction("0.85") / N
    return given, [end + long > least, long + link > least, link + other > least, moved > 0]


@pytest.mark.parametrize("step", proof)
def test_a_step_is_proved_and_its_false_variant_refuted(step):
    step.prove()
    step.refute()


def slow_crowd(N, k):
    """Its opinions and sizes."""
    gaps = [end_gap(Fraction(N)), 1, *[LINK] * k, 1, end_gap(Fraction(N))]
    return list(accumulate(gaps, initial=Fraction(0))), [N, 2, *[3] * (k + 1), 2, N]


def steps_of(N, k):
    """Gap i is below group i. The lists are padded with a group of size 0 at each end."""
    x, weights = slow_crowd(N, k)
    run, horizon = [x], k * N * (N + 2) // 162
    for _ in range(horizon + 2):
        run.append(stepped(run[-1], 1, kernel(), weights=weights))
    gaps = [[0, *(b - a for a, b in pairwise(x)), 0] for x in run]
    sizes = [0, *weights, 0]
    for t in range(horizon + 1):
        g, new, last = gaps[t : t + 3]
        u = [b - a for a, b in zip(run[t], run[t + 1], strict=True)]
        links = g[3:-3]
        if t == 0:
            yield the_tensions_start_equal(N, k, u[0])
        for i in range(1, len(x)):
            four, near = sizes[i - 1 : i + 3], slice(i - 1, i + 2)
            if t == 0:
                yield no_gap_grows_at_first(*four, *g[near], new[i])
                yield the_shares_are_at_most_one(*four)
                yield the_map_fixes_zero(*four)
            yield the_kernel_meets_the_assumptions(new[i], g[i])
            yield the_map_is_monotone(P, *four, *new[near], last[i], *g[near], new[i])
            yield the_moves_are_ordered(g[i], new[i], u[i - 1], u[i])
        yield a_heavy_group_moves_at_most_v(N, k, g[1], g[-2], u[0], u[-1])
        yield the_links_shorten_slowly(N, k, t, sum(links), u[2], u[-3], sum(new[3:-3]))
        yield the_longest_link_is_slack(N, k, t, max(links))
        slack = 3 + links.index(max(links))
        for i in range(2, k + 3):
            j = min(abs(i - slack), abs(i + 1 - slack))
            yield across_a_triple(N, k, j, sizes[i], sizes[i + 2], g[i], g[i + 1], u[i])
        for i in range(2, k + 4):
            bound = a_link_stays_long if 3 <= i < k + 3 else a_long_gap_stays_long
            yield bound(N, k, abs(i - slack), g[i])
        for end, long, inwards in [(g[1], g[2], u[1]), (g[-2], g[-3], -u[-2])]:
            yield across_a_pair(N, k, end, long, inwards)
            yield an_end_gap_stays_long(N, k, end)
        yield only_adjacent_groups_are_neighbours(N, k, g[1], g[2], min(links), min(links), u[0])


@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_step_is_true_of_hkcore(k):
    N = 20 * k + random.Random(k).randrange(k)  # at the theorem's limit, or near it
    assert set(steps_of(N, k)) == set(proof)


def test_a_detuned_kernel_upsets_the_start():
    c = the_tensions_start_equal.counterexample(lambda u: [u.k == 1, u.N <= 20])
    x, weights = slow_crowd(int(c.N), int(c.k))
    assert stepped(x, 1, kernel(), weights=weights)[1:-1] == x[1:-1]
    assert stepped(x, 1, kernel(DETUNED), weights=weights)[1] < x[1]
