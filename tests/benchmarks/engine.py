"""Time the engine beside plain baselines, and print the table of docs/performance.md.

Each measurement has a fresh process, so that its peak memory is its own.
"""

import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import hkcore as hk

KERNELS = {
    "gaussian": lambda d: np.exp(-(d**2)),
    "exponential": lambda d: np.exp(-d),
    "root_exponential": lambda d: np.exp(-np.sqrt(d)),
}


def dense(x, gamma, kernel=None):
    """Equation (2) or (3) on an n × n array, until no move exceeds 1e-12."""
    while True:
        d = x - x[:, None]
        near = abs(d) <= gamma
        if kernel:
            moved = x + (near * KERNELS[kernel](abs(d)) * d).sum(axis=1) / near.sum(axis=1)
        else:
            moved = near @ x / near.sum(axis=1)
        if abs(moved - x).max() <= 1e-12:
            return x
        x = moved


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


def row(work, mine, baseline, result, target, met):
    print(f"| {work} | {mine} | {baseline} | {result} | {target} | {'yes' if met else 'NO'} |")
    sys.stdout.flush()


def race(work, target, mine, baseline):
    (seconds, _, (final, steps)), (slow, _, expected) = mine, baseline
    np.testing.assert_allclose(final, expected, atol=1e-6)  # both did the same work
    ratio = slow / seconds
    times = f"{seconds:.3g} s", f"{slow:.3g} s"
    row(
        f"{work} ({steps:,} steps)",
        *times,
        f"{ratio:,.0f}× faster",
        f"{target:,}×",
        ratio >= target,
    )


def main():
    print("| Work | hkcore | Baseline | Result | Target | Met |\n|---|---|---|---|---|---|")
    race("Classic, n = 10⁴, γ = 0.05", 1000, apart(ours, 10**4, 0.05), apart(dense, 10**4, 0.05))

    (seconds, peak, (_, steps)), (sort, _, _) = apart(ours, 10**6, 0.05), apart(np.argsort, 10**6)
    row(
        f"Classic, n = 10⁶, γ = 0.05 ({steps:,} steps)",
        f"{seconds:.3g} s",
        f"argsort, {sort:.3g} s",
        f"{seconds / sort:.1f}× the sort, {peak:.0f} MB",
        "15×, 500 MB",
        seconds < 15 * sort and peak < 500,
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
        "about 10×; we allow 15×",
        max(growth) <= 15,
    )

    for kernel in KERNELS:
        mine = apart(ours, 5000, 0.2, hk.Weighted(kernel))
        race(f"{kernel}, n = 5,000", 5, mine, apart(dense, 5000, 0.2, kernel))
    for kernel in KERNELS:
        seconds, peak, (_, steps) = apart(ours, 50_000, 0.2, hk.Weighted(kernel))
        work = f"{kernel}, n = 50,000 ({steps:,} steps)"
        row(work, f"{seconds:.3g} s", "none", f"{peak:.0f} MB", "500 MB", peak < 500)

    for p, q in [(2, 4), (4, 4)]:
        mine = apart(ours, 2000, 0.2, hk.CostMinimizing(hk.power(p), hk.power(q)), 20)
        baseline = apart(scalar_solves, 2000, 0.2, p, q, mine[2][1])
        race(f"Costs d^{p} and d^{q}, n = 2,000", 100, mine, baseline)

    seconds, _, best = apart(hk.optimal_incentives, 200, 0.2, 1, 2.5)
    gap = 1 - best.lower_bound / best.cost
    work = "optimal_incentives, n = 200, budget 2.5"
    row(work, f"{seconds:.2g} s", "none", f"gap {gap:.0e}", "1 s, 1e-6", seconds < 1 and gap < 1e-6)


if __name__ == "__main__":
    main()
