"""Time the engine beside plain baselines, and print the table of docs/performance.md.

Each measurement has a fresh process, so that its peak memory is its own. Name some of the
parts at the end of this file as arguments to run only those.
"""

import math
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from plain_loops import PAIRS, scale_free, torus

import hkcore as hk
from hkcore.series.examples import cubic_crowd
from hkcore.simulation import fixed_matrix
from hkcore.solvers import chebyshev_sum

MERGED = 10  # groups
KERNELS = {
    "gaussian": lambda d: np.exp(-(d**2)),
    "exponential": lambda d: np.exp(-d),
    "root_exponential": lambda d: np.exp(-np.sqrt(d)),
}


def dense(x, gamma, kernel=None, most=10_000):
    """Equation (2) or (3) on an n × n array, until no move exceeds 1e-12 or for `most` steps."""
    for _ in range(most):
        d = x - x[:, None]
        near = abs(d) <= gamma
        if kernel:
            moved = x + (near * KERNELS[kernel](abs(d)) * d).sum(axis=1) / near.sum(axis=1)
        else:
            moved = near @ x / near.sum(axis=1)
        if abs(moved - x).max() <= 1e-12:
            break
        x = moved
    return x


def scalar_solves(x, gamma, p, q, steps):
    """Equation (9) with one call to SciPy per agent, for as many steps as ours took."""
    from scipy.optimize import minimize_scalar

    def best(i):
        others = np.delete(x, i)
        others = others[abs(others - x[i]) <= gamma]
        return minimize_scalar(
            lambda y: abs(y - x[i]) ** p + (abs(y - others) ** q).sum(),
            bounds=(x[i] - gamma, x[i] + gamma),
            method="bounded",
            options={"xatol": 1e-10},
        ).x

    for _ in range(steps):
        x = np.array([best(i) for i in range(len(x))])
    return x


def ours(x, gamma, rule=None, max_steps=None):
    run = hk.simulate(x, gamma, rule or hk.Classic(), max_steps=max_steps)
    return run.final, run.steps


def loop(x, gamma):
    return np.array([hk.simulate(start, gamma).final for start in x.reshape(-1, 200)])


def together(x, gamma):
    return hk.ensemble(x.reshape(-1, 200), gamma).final


def one_step(x, kernel):
    """`simulate` computes the step after the last one too, so this is two sums."""
    return hk.simulate(x, 0.2, hk.Weighted(kernel), max_steps=1).final


def worst_error(x, kernel, moved):
    """Against the sum over all pairs, for 200 of the agents, in units of γ."""
    f, errors = KERNELS.get(kernel, kernel), []
    for i in range(200):
        d = (x - x[i])[abs(x - x[i]) <= 0.2]
        errors.append(abs(x[i] + math.fsum(f(abs(d)) * d) / len(d) - moved[i]))
    return max(errors) / 0.2


class Stopwatch(hk.GreedyRecursive):
    """Notes the time at each step."""

    def start(self, state, rule):
        super().start(state, rule)
        self.times = []

    def act(self, state):
        if len(state.crowd.x) <= MERGED:
            self.times.append(time.perf_counter())
        return super().act(state)


def merged_step(x):
    """The median time of a step of greedy-recursive, once few groups are left."""
    hk.simulate(x, 0.09, controller=(watch := Stopwatch(1)), max_steps=1000)
    return np.median(np.diff(watch.times))


def unequal_bounds(x):
    bounds = np.random.default_rng(2).uniform(0.05, 0.3, len(x))
    return hk.simulate(x, bounds, max_steps=20).steps


def on_a_network(x):
    """Each agent has links to ten others. Making the network is a small part of the time."""
    from scipy.sparse import csr_array

    n = len(x)
    linked = np.random.default_rng(2).integers(n, size=10 * n)
    network = csr_array((np.ones(10 * n), linked, np.arange(0, 10 * n + 1, 10)), shape=(n, n))
    return hk.simulate(x, 0.2, network=network, max_steps=20).steps


def system_share(x, *arguments):
    """The part of a run's processor time that the operating system takes, mostly to map memory."""
    before = np.array(os.times()[:2])
    ours(x, *arguments)
    user, system = os.times()[:2] - before
    return system / (user + system)


def measure(function, n, *arguments):
    """The best time of up to five tries in two seconds, the peak in MB, and the result."""
    x, times = np.random.default_rng(1).random(n), []
    while len(times) < 5 and sum(times) < 2:
        result, start = None, time.perf_counter()
        result = function(x, *arguments)
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return min(times), peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), result


def apart(*arguments):
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(measure, *arguments).result()


def row(work, mine, baseline, result):
    print(f"| {work} | {mine} | {baseline} | {result} |")
    sys.stdout.flush()


def race(work, mine, baseline):
    (seconds, _, (final, steps)), (slow, _, expected) = mine, baseline
    np.testing.assert_allclose(final, expected, atol=1e-6)  # both did the same work
    ratio = slow / seconds
    times = f"{seconds:.3g} s", f"{slow:.3g} s"
    row(f"{work} ({steps:,} steps)", *times, f"{ratio:,.0f}× faster")


def many_runs():
    (seconds, _, final), (slow, _, expected) = (apart(f, 200_000, 0.2) for f in (together, loop))
    np.testing.assert_allclose(final, expected, rtol=0, atol=1e-13)
    times, ratio = (f"{seconds:.3g} s", f"a loop, {slow:.3g} s"), slow / seconds
    row("`ensemble`, 1,000 runs, n = 200", *times, f"{ratio:.1f}× faster")


def large_weighted_crowds():
    for kernel in [hk.plateau(0.05), *KERNELS]:
        (small, _, _), (large, _, moved) = (apart(one_step, n, kernel) for n in (10**4, 10**5))
        error = worst_error(np.random.default_rng(1).random(10**5), kernel, moved)
        row(
            f"{kernel}, one step, n = 10⁵",
            f"{large:.3g} s",
            f"n = 10⁴: {small:.3g} s",
            f"{large / small:.1f}× the time, error {error:.0e}·γ",
        )


def cubic(_, stretches):
    """Lesson 13's crowd. Without stretches beyond 64 groups, this is release 1.3.0's loop."""
    if not stretches:
        fixed_matrix.MAX_SPARSE_ENTRIES = 0
    x, sizes = cubic_crowd(400, 8)
    run = hk.simulate(x, 1, weights=sizes, history=False)
    return run.final, run.steps


def long_chains():
    (seconds, peak, (final, steps)), (slow, _, (expected, same_steps)) = (
        apart(cubic, 0, stretches) for stretches in (True, False)
    )
    np.testing.assert_allclose(final, expected, atol=1e-6)
    assert steps == same_steps
    work = f"Lesson 13's crowd, N = 400, E = 8, no history ({steps:,} steps)"
    times = f"{seconds:.3g} s", f"step by step, {slow:.3g} s"
    row(work, *times, f"{slow / seconds:.1f}× faster, {peak:.0f} MB")


def steering():
    small, large = (apart(merged_step, n)[2] for n in (200, 20_000))
    times = f"{1e6 * large:.0f} µs", f"n = 200: {1e6 * small:.0f} µs"
    work = "`GreedyRecursive`, γ = 0.09, a step once merged, n = 20,000"
    row(work, *times, f"{large / small:.2f}× the time")


def variations():
    cases = {"Bounds on [0.05, 0.3]": unequal_bounds, "A network, ten links each": on_a_network}
    for work, function in cases.items():
        (small, _, _), (large, peak, steps) = (apart(function, n) for n in (10**4, 10**5))
        row(
            f"{work}, n = 10⁵ ({steps} steps)",
            f"{large:.3g} s",
            f"n = 10⁴: {small:.3g} s",
            f"{large / small:.1f}× the time, {peak:.0f} MB",
        )


def against_plain_loops():
    cases = [
        ("A 100 × 100 torus, γ = 0.2", 10**4, "links", (torus(100), 0.2)),
        ("A 100 × 100 torus, γ = 0.6", 10**4, "links", (torus(100), 0.6)),
        ("A Barabási-Albert graph of 10⁴, γ = 0.2", 10**4, "links", (scale_free(10**4), 0.2)),
        ("1,000 vectors in the plane, bounds on [0.02, 0.4]", 2000, "plane", (0.02, 0.4)),
        ("256 agents, bounds on [0.05, 0.3]", 256, "line", (0.05, 0.3)),
    ]
    for work, n, kind, arguments in cases:
        (seconds, _, (final, steps)), (plain, _, expected) = (
            apart(function, n, *arguments) for function in PAIRS[kind]
        )
        np.testing.assert_allclose(final, expected, atol=1e-6)
        times, ratio = (f"{seconds:.3g} s", f"a plain loop, {plain:.3g} s"), seconds / plain
        work = f"{work} ({steps:,} steps)"
        row(work, *times, f"{ratio:.2f}× the time")


def pairs_only(x, *arguments):
    """Our own sum over pairs, which is what a kernel gets if it has few neighbours."""
    chebyshev_sum.FEW_NEIGHBOURS = math.inf
    return ours(x, *arguments)


def root_exponential():
    for n in (2000, 5000):
        rule = hk.Weighted("root_exponential")
        mine, pairs = (apart(function, n, 0.2, rule) for function in (ours, pairs_only))
        np.testing.assert_allclose(mine[2][0], pairs[2][0], atol=1e-6)
        times, ratio = (f"{mine[0]:.3g} s", f"pair by pair, {pairs[0]:.3g} s"), mine[0] / pairs[0]
        row(f"root_exponential, n = {n:,}", *times, f"{ratio:.2f}× the time")


def classic():
    race("Classic, n = 10⁴, γ = 0.05", apart(ours, 10**4, 0.05), apart(dense, 10**4, 0.05))

    (seconds, peak, (_, steps)), (sort, _, _) = apart(ours, 10**6, 0.05), apart(np.argsort, 10**6)
    row(
        f"Classic, n = 10⁶, γ = 0.05 ({steps:,} steps)",
        f"{seconds:.3g} s",
        f"argsort, {sort:.3g} s",
        f"{seconds / sort:.1f}× the sort, {peak:.0f} MB",
    )

    idle = apart(len, 1)[1]
    small, large = (apart(ours, n, 0.2, None, 10) for n in (10**6, 10**7))
    sorts = apart(np.argsort, 10**7)[0] / sort
    system = apart(system_share, 10**7, 0.2, None, 10)[2]
    growth = large[0] / small[0], (large[1] - idle) / (small[1] - idle)
    row(
        "Classic, n = 10⁷, γ = 0.2, up to 10 steps",
        f"{large[0]:.3g} s ({system:.0%} in the system), {large[1]:,.0f} MB",
        f"n = 10⁶: {small[0]:.3g} s, {small[1]:.0f} MB",
        f"{growth[0]:.1f}× the time (argsort: {sorts:.0f}×), {growth[1]:.1f}× the memory",
    )


def kernels():
    for kernel in KERNELS:
        mine = apart(ours, 5000, 0.2, hk.Weighted(kernel), 20)
        race(f"{kernel}, n = 5,000", mine, apart(dense, 5000, 0.2, kernel, 20))
    for kernel in KERNELS:
        seconds, peak, (_, steps) = apart(ours, 50_000, 0.2, hk.Weighted(kernel))
        work = f"{kernel}, n = 50,000 ({steps:,} steps)"
        row(work, f"{seconds:.3g} s", "none", f"{peak:.0f} MB")


def costs():
    for p, q in [(2, 4), (4, 4)]:
        mine = apart(ours, 2000, 0.2, hk.CostMinimizing(hk.power(p), hk.power(q)), 20)
        baseline = apart(scalar_solves, 2000, 0.2, p, q, mine[2][1])
        race(f"Costs d^{p} and d^{q}, n = 2,000", mine, baseline)


def incentives():
    seconds, _, best = apart(hk.optimal_incentives, 200, 0.2, 1, 2.5)
    gap = 1 - best.lower_bound / best.cost
    work = "optimal_incentives, n = 200, budget 2.5"
    row(work, f"{seconds:.2g} s", "none", f"gap {gap:.0e}")


if __name__ == "__main__":
    print("| Work | hkcore | Baseline | Result |\n|---|---|---|---|")
    parts = [
        classic,
        long_chains,
        many_runs,
        kernels,
        large_weighted_crowds,
        variations,
        against_plain_loops,
        root_exponential,
        costs,
        steering,
        incentives,
    ]
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
