"""How a step of a proof is stated, proved by Z3, and held to hkcore.

A step is a function that returns its premises and its claims. It is called in two ways.

- With unknowns. The premises must be satisfiable, and no claim may fail under them. Counts are
  real unknowns, so what is proved holds for every n. Of a kernel `f` or a pull `P`, the solver
  knows only the laws that the premises state, at the distances that they name.
- With fractions from a crowd, and the new opinions that hkcore gives it. Every premise must be
  true there, including the equation of the step, so the statement cannot drift from the model.

Its keyword-only arguments make a false variant, which the solver must refute.
"""

import inspect
import random
from fractions import Fraction
from itertools import combinations, pairwise
from types import SimpleNamespace

import z3

import hkcore as hk

RLIMIT = 5_000_000  # the solver's own count of work, which no load on the machine changes
MORE, LESS = Fraction(101, 100), Fraction(99, 100)

# Logic that serves unknowns and fractions alike


def choose(condition, yes, no):
    if z3.is_expr(condition):
        return z3.If(condition, yes, no)
    return yes if condition else no


def every(*facts):
    return z3.And(*facts) if any(map(z3.is_expr, facts)) else all(facts)


def implies(premise, claim):
    return choose(premise, claim, True)


def least(a, b):
    return choose(a <= b, a, b)


def greatest(a, b):
    return choose(a <= b, b, a)


def length(a):
    """`abs`, which older releases of Z3 lack."""
    return greatest(a, -a)


def ordered(*values):
    """a ≤ b ≤ c ≤ …"""
    return every(*(a <= b for a, b in pairwise(values)))


# Kernels


def pull(f, offset):
    """The pull of a neighbour `offset` above an agent: P(d) upwards, and −P(d) downwards."""
    return f(length(offset)) * offset


def never_rises(g, distances):
    return every(
        *(
            every(implies(a <= b, g(b) <= g(a)), implies(b <= a, g(a) <= g(b)))
            for a, b in combinations(distances, 2)
        )
    )


def is_kernel(f, *distances):
    """What equation (3) asks of any kernel: it lies in [0, 1], and never rises."""
    return every(*(ordered(0, f(d), 1) for d in distances), never_rises(f, distances))


def is_flat(f, eps, *distances):
    """Assumption (i)."""
    return every(eps > 0, *(implies(d <= eps, f(d) == 1) for d in distances))


def is_positive(f, gamma):
    """Assumption (ii)."""
    return f(gamma) > 0


def pull_never_falls(f, *distances):
    """Assumption (iii)."""
    return never_rises(lambda d: -d * f(d), distances)


def dropped(*_):
    """In a false variant, this stands in for a hypothesis."""
    return True


def kernel_through(weights):
    """The kernel with these weights at these distances, and a straight pull between them."""
    points = sorted({**weights, 0: 1}.items())

    def f(d):
        for (a, at_a), (b, at_b) in pairwise(points):
            if a < d <= b:
                return (a * at_a * (b - d) + b * at_b * (d - a)) / ((b - a) * d)
        return 1 if d == 0 else points[-1][1]

    return f


class UnknownFunction(dict):
    """An uninterpreted f or P: a new unknown for each distance, so that queries stay polynomial."""

    def __call__(self, d):
        return self.setdefault(d, z3.Real(f"f{len(self)}"))


# The solver


def solve(*facts):
    """A model of the facts, or None if there is none. Giving up is a failure."""
    solver = z3.Tactic("qfnra-nlsat").solver()
    solver.set(rlimit=RLIMIT)
    solver.add(*facts)
    answer = solver.check()
    assert answer != z3.unknown, f"the solver gave up: {solver.reason_unknown()}"
    return solver.model() if answer == z3.sat else None


class Step:
    def __init__(self, statement, false_variant):
        self.statement, self.false_variant = statement, false_variant
        self.__name__ = statement.__name__

    def unknowns(self):
        names = inspect.getfullargspec(self.statement).args
        return {name: UnknownFunction() if name in ("f", "P") else z3.Real(name) for name in names}

    def prove(self):
        given, claims = self.statement(**self.unknowns())
        assert solve(*given) is not None, "the premises contradict each other"
        for claim in claims:
            model = solve(*given, z3.Not(claim))
            assert model is None, f"{claim} fails for {model}"

    def refute(self, where=lambda unknowns: []):
        """A model against the false variant. `where` narrows the search, as to a real crowd."""
        unknowns = self.unknowns()
        given, claims = self.statement(**unknowns, **self.false_variant)
        given += where(SimpleNamespace(**unknowns))
        models = (solve(*given, z3.Not(claim)) for claim in claims)
        model = next((model for model in models if model is not None), None)
        assert model is not None, "the false variant was proved"
        return model, unknowns

    def counterexample(self, where):
        """Such a model in fractions, with a whole kernel."""
        model, unknowns = self.refute(where)

        def value(term):
            if isinstance(term, UnknownFunction):
                return kernel_through({value(d): value(weight) for d, weight in term.items()})
            return model.eval(term, model_completion=True).as_fraction()

        return SimpleNamespace(**{name: value(term) for name, term in unknowns.items()})

    def __call__(self, *values):
        """Require the premises and the claims of these fractions."""
        exact = [Fraction(value) if isinstance(value, int) else value for value in values]
        assert all(isinstance(value, Fraction) or callable(value) for value in exact), values
        given, claims = self.statement(*exact)
        assert all(given) and all(claims), f"{self.__name__}{values}: {given} ⇒ {claims}"
        return self


class Proof(list):
    """The steps of one result."""

    def step(self, **false_variant):
        def add(statement):
            self.append(Step(statement, false_variant))
            return self[-1]

        return add


# Crowds


def stepped(x, gamma, f=None, **options):
    """The opinions after one exact step of hkcore."""
    rule = hk.Classic() if f is None else hk.Weighted(f)
    return list(hk.simulate(x, gamma, rule, exact=True, max_steps=1, **options).final)


def neighbours(x, own, gamma):
    return [other for other in x if abs(other - own) <= gamma]


def bent(slope, eps):
    """The kernel whose pull is d up to eps, then has this slope, but keeps f ≥ 1/100."""
    return lambda d: 1 if d <= eps else max((eps + slope * (d - eps)) / d, Fraction(1, 100))


def crowds(count, slopes=(1, Fraction(1, 2), 0, -1)):
    """Seeded (x, γ, ε, f), on a grid so that ties are common. A slope below 0 breaks (iii)."""
    rng = random.Random(0)
    for _ in range(count):
        gamma, start = Fraction(rng.randint(1, 9), 4), Fraction(rng.randint(-9, 9), 7)
        gaps = rng.choices([0, 1, 1, 2, 7, 12, 23, 24, 25], k=rng.randint(1, 6))
        x = [start + gamma * sum(gaps[:i]) / 24 for i in range(len(gaps) + 1)]
        eps = gamma * rng.choice([1, 2, 6, 16]) / 24
        yield x, gamma, eps, bent(rng.choice(slopes), eps)
