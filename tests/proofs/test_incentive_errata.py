"""Problem (12): the errata, in symbols.

An agent at x has N neighbours, itself included, whose opinions add up to S. It is paid r, the
target is θ, and money has the price λ. As in the lesson, a = θ − x and b = S − Nx.

SymPy checks, for every N: the minimiser, which the paper has right; the first two derivatives of
the agent's term F; that F is concave where the target is over one and a half moves ahead; the one
payment at which F is stationary; and that the printed derivative and payment differ from these.
One exact example shows that the problem is not convex.

The written argument supplies the inequalities of the KKT conditions at r = 0 and r = 1, and that
the best payment is one of those two if the stationary one is not on offer.
"""

import random
from fractions import Fraction

import sympy
from proving import crowds, neighbours, stepped

import hkcore as hk

x, y, S, Q, N, r, theta, price = sympy.symbols("x y S Q N r theta lambda", real=True)
a, b = theta - x, S - N * x

landing = x + b / (N - r)
F = (theta - landing) ** 2
derivative = price - 2 * b * (a - b / (N - r)) / (N - r) ** 2
payment = N - b / a

printed_landing = (S - r * x) / (N - r)
printed_derivatives = [  # the two lines of the paper's display
    price - 2 * x * (theta - (S - r * x) / (N - r)) * (r / (N + r)).diff(r),
    price - 2 * x * (theta - (S + r * x) / (N + r)) * N / (N + r) ** 2,
]
printed_payment = (S - N * theta) / (theta - x)

EXAMPLE = [0, Fraction(1, 5), Fraction(2, 5)], Fraction(1, 4)  # opinions and γ


def same(left, right):
    """Whether two rational functions are equal, which `cancel` decides."""
    return sympy.cancel(sympy.together(left - right)) == 0


def value(formula, opinions, gamma, i, **others):
    """A formula in fractions, for agent i."""
    near = neighbours(opinions, opinions[i], gamma)
    numbers = {"x": opinions[i], "N": len(near), "S": sum(near), **others}
    found = formula.subs({s: sympy.Rational(numbers[s.name]) for s in formula.free_symbols})
    return Fraction(found.p, found.q)


def paid(opinions, gamma, payments):
    return stepped(opinions, gamma, controller=hk.Incentives(payments))


def test_the_minimiser():
    def disharmony(N, S, Q):
        """Σ (y − x_j)² over N opinions, whose squares add up to Q."""
        return N * y**2 - 2 * S * y + Q

    x_j = sympy.Symbol("x_j")
    one_more = disharmony(N + 1, S + x_j, Q + x_j**2)
    assert same(one_more, disharmony(N, S, Q) + (y - x_j) ** 2)

    cost = (1 - r) * (y - x) ** 2 + disharmony(N - 1, S - x, Q - x**2)
    assert same(cost - cost.subs(y, landing), (N - r) * (y - landing) ** 2)  # > 0 anywhere else
    assert same(landing, printed_landing)
    assert not same(landing, printed_landing.subs(r, -r))  # which the paper's derivative uses


def test_the_minimiser_is_hkcores_step():
    rng = random.Random(0)
    for opinions, gamma, *_ in crowds(20):
        payments = [Fraction(rng.randrange(8), 8) for _ in opinions]
        ours = [value(landing, opinions, gamma, i, r=pay) for i, pay in enumerate(payments)]
        assert ours == paid(opinions, gamma, payments)


def test_the_derivative_of_the_lagrangian():
    true = (F + price * r).diff(r)
    assert same(true, derivative)
    assert not any(same(true, printed) for printed in printed_derivatives)


def test_a_term_is_concave_while_the_target_is_far():
    assert same(F.diff(r, 2), 2 * b * (3 * b - 2 * a * (N - r)) / (N - r) ** 4)

    move = sympy.Symbol("move", real=True, nonzero=True)
    weight, excess = sympy.symbols("weight excess", positive=True)

    def bend(moves_ahead):
        point = {S: N * x + move * weight, theta: x + moves_ahead * move, r: N - weight}
        return sympy.factor(F.diff(r, 2).subs(point))

    assert bend(sympy.Rational(3, 2) + excess).is_negative
    assert bend(sympy.Rational(3, 2) - excess).is_positive


def test_the_problem_is_not_convex():
    target, payments = Fraction(3, 10), [0, Fraction(1, 2), 1]
    terms = [value(F, *EXAMPLE, 0, r=pay, theta=target) for pay in payments]
    assert terms == [(target - paid(*EXAMPLE, [pay, 0, 0])[0]) ** 2 for pay in payments]
    assert terms[1] > (terms[0] + terms[2]) / 2


def test_the_payment_from_an_unlimited_budget():
    (stationary,) = sympy.solve(F.diff(r), r)
    assert same(stationary, payment)
    assert same(payment * (theta - x), N * theta - S)
    assert same(landing.subs(r, payment), theta)
    assert same(printed_payment, -payment)
    assert not same(landing.subs(r, printed_payment), theta)


def test_that_payment_lands_on_the_target_and_the_printed_one_misses():
    target = Fraction(3, 20)
    ours = value(payment, *EXAMPLE, 0, theta=target)
    assert paid(*EXAMPLE, [ours, 0, 0])[0] == target

    target = Fraction(2, 25)  # for which the printed payment is on offer
    printed = value(printed_payment, *EXAMPLE, 0, theta=target)
    with_it, without = (paid(*EXAMPLE, [pay, 0, 0])[0] for pay in (printed, 0))
    assert abs(with_it - target) > abs(without - target)
