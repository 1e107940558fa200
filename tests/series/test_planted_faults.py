"""For each theorem, a small fault in the engine that breaks it must fail its own `report.check`."""

import re
from fractions import Fraction

import numpy as np
import pytest
from lessons import run_up_to_check

import hkcore as hk
from hkcore.control import incentives
from hkcore.crowd.crowd import Crowd
from hkcore.crowd.neighbours.windows import Windows
from hkcore.dynamics import kernels
from hkcore.simulation import fixed_matrix

pytestmark = [pytest.mark.slow, pytest.mark.thorough]


def like(values, number):
    """`number` as a fraction or a float, to suit `values`."""
    return Fraction(number) if np.asarray(values).dtype == object else float(Fraction(number))


def moves_scaled(rule, factor):
    def plant(patch):
        step = rule.step

        def faulty(self, crowd):
            return crowd.x + like(crowd.x, factor) * (step(self, crowd) - crowd.x)

        patch.setattr(rule, "step", faulty)

    return plant


def reach_changed(change):
    def plant(patch):
        mutual = Windows.mutual
        patch.setattr(Windows, "mutual", lambda x, reach: mutual(x, change(x, reach)))

    return plant


def reach_scaled(factor):
    return reach_changed(lambda x, reach: reach * like(x, factor))


def plateau_droops(patch):
    """Beyond the plateau, the pull falls by a hundred-thousandth per unit of distance."""
    weight = kernels.Plateau.__call__

    def faulty(self, d):
        beyond = np.maximum(d - like(d, self.eps), 0)
        return weight(self, d) * (1 - like(d, "1e-5") * beyond)

    patch.setattr(kernels.Plateau, "__call__", faulty)


def plateau_weakens(patch):
    """Beyond the plateau, the pull is 2% too weak."""
    weight = kernels.Plateau.__call__

    def faulty(self, d):
        return weight(self, d) * np.where(d > like(d, self.eps), like(d, "0.98"), 1)

    patch.setattr(kernels.Plateau, "__call__", faulty)


def small_gaps_close(patch):
    """Weighted agents within 0.0001 of each other are given one opinion."""
    step = hk.Weighted.step

    def faulty(self, crowd):
        moved = step(self, crowd)
        return moved if crowd.exact else moved.round(4)

    patch.setattr(hk.Weighted, "step", faulty)


def greedy_stands_short(patch):
    act = hk.GreedyRecursive.act
    patch.setattr(hk.GreedyRecursive, "act", lambda self, s: act(self, s) - s.gamma / 10**5)


def greedy_gives_up(patch):
    """A run under greedy-recursive ends a step before it arrives."""
    simulate = hk.simulate

    def faulty(*arguments, **options):
        run = simulate(*arguments, **options)
        if isinstance(options.get("controller"), hk.GreedyRecursive) and run.steps > 0:
            return simulate(*arguments, **options | {"max_steps": run.steps - 1})
        return run

    patch.setattr(hk, "simulate", faulty)


def pay_counts_for_more(patch):
    step = incentives.paid_step
    patch.setattr(incentives, "paid_step", lambda crowd, r: step(crowd, r * like(r, "1.001")))


def means_drift(patch):
    means = Crowd.means
    patch.setattr(Crowd, "means", lambda crowd: means(crowd) + like(crowd.x, "1e-9"))


def solver_spreads_its_money(patch):
    solve = hk.optimal_incentives

    def faulty(*arguments, **options):
        best = solve(*arguments, **options)
        best.incentives[:] += (best.incentives.mean() - best.incentives) / 100
        return best

    patch.setattr(hk, "optimal_incentives", faulty)


def sparse_moves_scaled(patch):
    """In a long chain, each move is a millionth too long."""
    sparse = fixed_matrix._sparse

    def faulty(crowd):
        step, errors = sparse(crowd)
        return lambda x: x + 1.000001 * (step(x) - x), errors

    patch.setattr(fixed_matrix, "_sparse", faulty)


QUICK = {
    "03": {"profiles": 20},
    "04": {"seeds": 1, "n": 50},
    "05": {"seeds": 2},
    "06": {"seeds": 7},
    "07": {"seeds": 2, "n": 20},
    "11": {"seeds": 2},
    "13": {"largest_N": 400},
}
FAULTS = [  # each lesson's in the order of its checks, so that its last row passes through them all
    ("02", "Figure 2, from a searched start", reach_scaled("1.02")),
    ("02", "Figure 2, rates of contraction", small_gaps_close),
    ("03", "Lemma 2.1", moves_scaled(hk.Weighted, "1.00001")),
    ("03", "Lemma 2.4: Agents keep", plateau_droops),
    ("04", "Theorem 2.3, upper bounds", plateau_weakens),
    ("04", "Corollary 2.5", plateau_weakens),
    ("05", "Proposition 2.2: Opinions", moves_scaled(hk.Weighted, "0.9999")),
    ("05", "Section 4.1", small_gaps_close),
    ("05", "Lemma 2.6", reach_scaled("1.00000001")),
    ("05", "Lemma 2.7", reach_changed(lambda x, reach: min(reach, 2.999))),
    ("06", "Equation (9)", moves_scaled(hk.CostMinimizing, "0.999999999999")),
    ("06", "equal costs", moves_scaled(hk.CostMinimizing, "0.9999999999")),
    ("06", "Lemma 2.8: Opinions", moves_scaled(hk.CostMinimizing, "0.999999999999")),
    ("06", "Lemma 2.8, for smooth costs", moves_scaled(hk.CostMinimizing, "0.999999999")),
    ("07", "Lemma 3.1", reach_scaled("1.000001")),
    ("07", "Lemma 3.2: Greedy", greedy_stands_short),
    ("07", "Lemma 3.2: Greedy", greedy_gives_up),
    ("08", "derivative", pay_counts_for_more),
    ("08", "cubic equations", solver_spreads_its_money),
    ("08", "Proposition 8F", means_drift),
    ("11", "Proposition 11D", moves_scaled(hk.Classic, "0.4")),
    ("12", "Theorem 2.3, lower bound", reach_scaled("0.999999999999")),
    ("12", "Theorem 12A", moves_scaled(hk.Weighted, "1.000000001")),
    ("13", "Theorem 13A", sparse_moves_scaled),
]


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    """A fault may never end. The runs without one have the same limit, so it is not the cause."""
    monkeypatch.setattr("hkcore.simulation.stopping.DEFAULT_STEPS", 150)


@pytest.mark.parametrize(("number", "claim", "plant"), FAULTS, ids=[f[1] for f in FAULTS])
def test_the_check_itself_fails(number, claim, plant, monkeypatch):
    plant(monkeypatch)
    with pytest.raises(AssertionError, match="is not confirmed") as failure:
        run_up_to_check(number, claim, **QUICK.get(number, {}))
    assert re.split(r"[:(]", claim)[0].strip() in str(failure.value)


@pytest.mark.parametrize(("number", "claim"), {f[0]: f[1] for f in FAULTS}.items())
def test_without_a_fault_the_same_quick_run_passes(number, claim, capsys):
    run_up_to_check(number, claim, skip_others=False, **QUICK.get(number, {}))
    assert f"{claim.partition(':')[0]}: holds" in capsys.readouterr().out
