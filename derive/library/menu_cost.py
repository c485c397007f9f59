"""Menu costs, as Calvo pricing with a taste for each variety, a cost of changing a price, and a chosen frequency.

The file stands alone, so that a copy can be changed anywhere. It follows Staines's (50)-(71), with its assumption that
who resets is unrelated to tastes. The paper uses alpha both ways; here it is always the chance of keeping a price.

Four slips are mended. Demand (51) raises a taste to +theta, so Delta_b does too, where (53) and (55) have -theta.
Tastes enter the price level (57), which (71) leaves out. The real wage stands for the marginal disutility of work.
The menu cost is in goods, so in the values it is weighed by marginal utility.
"""

from sympy import Expr

from derive import (
    Derivation,
    E,
    Equation,
    Index,
    LinearModel,
    Model,
    Parameter,
    Problem,
    Product,
    Shock,
    Sum,
    Variable,
    log,
    oo,
    steady,
    t,
)

alpha = Parameter("alpha", "2/3", above=0, below=1, meaning="chance of keeping a price")
beta = Parameter("beta", 1, above=0, at_most=1, meaning="discount factor")
eta = Parameter("eta", 4, at_least=0, meaning="inverse Frisch elasticity")
theta = Parameter("theta", 6, above=1, meaning="elasticity of demand")
a_pi = Parameter("a_pi", "1/2", meaning="policy response to inflation")
a_y = Parameter("a_y", "1/2", meaning="policy response to output")
rho = Parameter("rho", "1/2", above=-1, below=1, meaning="persistence of the demand shock")
c_m = Parameter("c_m", "1/100", at_least=0, below=1, meaning="menu cost, as a share of steady-state output")
Delta_b = Parameter("Delta_b", "21/20", at_least=1, meaning="mean of the relative taste to the power theta")
sigma = Parameter("sigma", "1/100", at_least=0, meaning="standard deviation of the innovation")
pi_bar = Parameter("pi_bar", 0, above=-1, tex=r"\bar{\pi}", meaning="trend inflation")

pi = Variable("pi", deviation="level", meaning="inflation")
Y = Variable("y", meaning="output")
mc = Variable("mc", meaning="real marginal cost, the real wage")
Delta = Variable("Delta", meaning="dispersion of demand")
Delta_P = Variable("Delta_P", meaning="price dispersion")
psi = Variable("psi", meaning="demand shock")
C = Variable("c", meaning="consumption")
L = Variable("l", meaning="hours")
i = Variable("i", deviation="level", meaning="nominal interest rate")
x = Variable("x", meaning="reset price over the price level")
aleph = Variable("aleph", meaning="discounted cost over the life of a price")
beth = Variable("beth", meaning="discounted demand over the life of a price")
profit = Variable("d", meaning="real profit")
bonds = Variable("B", deviation="level", meaning="real bond holdings")
xi = Shock("xi", meaning="innovation to demand")
k, n = Index("k"), Index("n")


def utility(date: Expr) -> Expr:
    return log(C[date]) - L[date] ** (1 + eta) / (1 + eta)


def marginal_utility(date: Expr) -> Expr:
    return household.multiplier("budget", date)


income = mc[t] * L[t] + profit[t] + (1 + i[t - 1]) / (1 + pi[t]) * bonds[t - 1]
household = Problem(
    "household",
    Sum(beta**k * E[t](psi[t + k] * utility(t + k)), (k, 0, oo)),
    controls=[C, L, bonds],
    constraints=[Equation("budget", C[t] + bonds[t], income)],
)
households = [
    household.condition("Euler", bonds),
    household.condition("labour supply", L, solve_for=mc[t]),
    Equation("policy rule", i[t], steady(i) + a_pi * (pi[t] - pi_bar) + a_y * log(Y[t] / steady(Y))),
    Equation("demand shock", log(psi[t]), rho * log(psi[t - 1]) + xi[t]),
    Equation("labour market", L[t], Delta[t] * Y[t]),
]


def inflation(start: Expr, periods: Expr) -> Expr:
    """The gross rise in the price level over some periods."""
    return Product(1 + pi[start + n], (n, 1, periods))


price = x[t] / inflation(t, k)
value = marginal_utility(t + k) / marginal_utility(t) * (price - mc[t + k]) * price**-theta * Y[t + k]
firm = Problem("firm", Sum((alpha * beta) ** k * E[t](value), (k, 0, oo)), controls=[x])
firms = [
    *firm.condition("reset price", x, solve_for=x[t]).recursive({"discounted cost": aleph, "discounted demand": beth}),
    Equation("price level", 1, alpha * (1 + pi[t]) ** (theta - 1) + (1 - alpha) * Delta_b * x[t] ** (1 - theta)),
    Equation(
        "price dispersion", Delta_P[t], (1 - alpha) * x[t] ** -theta + alpha * (1 + pi[t]) ** theta * Delta_P[t - 1]
    ),
    Equation("dispersion", Delta[t], Delta_b * Delta_P[t]),
    Equation("goods market", C[t], Y[t] - (1 - alpha) * c_m * steady(Y)),
]


def flow(date: Expr, revenue: Expr, cost: Expr) -> Expr:
    """The bracket in (63) and (65), for a group of firms with these shares of revenue and of dispersion."""
    return marginal_utility(date) * Y[date] * (revenue - theta / (theta - 1) * cost * Delta[date] * mc[date])


# The paper's values at zero trend inflation. As in (64) and (66), every later date of a price is worth the same.
later, rise = Sum((alpha * beta) ** k, (k, 1, oo)), 1 + pi[t + 1]
kept = flow(t, alpha, alpha) + later * E[t](flow(t + 1, alpha * rise ** (theta - 1), alpha * rise**theta))
reset = (
    flow(t, 1 - alpha, 1 - alpha)
    + later * E[t](flow(t + 1, rise ** (theta - 1) * (1 - alpha * rise ** (theta - 1)), (1 - alpha) * rise**theta))
    - (1 - alpha) * c_m * steady(Y) * marginal_utility(t)
)


def phillips(linear: LinearModel) -> Derivation:
    cost = (
        linear.start("labour supply")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .named("marginal cost curve")
    )
    demand = (
        linear.start("Euler")
        .eliminate(i, using="policy rule")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .named("demand curve")
    )
    dispersion = (
        linear.start("price dispersion")
        .eliminate(Delta_P, using="dispersion")
        .eliminate(x, using="price level")
        .named("law of dispersion")
    )
    return (
        linear.start("reset price")
        .eliminate(x, using="price level")
        .eliminate(aleph, using="discounted cost")
        .eliminate(beth, using="discounted demand")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .rescale(pi[t], to=-1)
        .mark("structural")
        .restore_common_factor()
        .lag()
        .rescale(pi[t - 1])
        .eliminate(mc, using=cost)
        .mark("intermediate")
        .move_to_date(Y, t, using=demand)
        .move_to_date(Delta, t, using=dispersion)
        .solve_for(pi[t])
    )


model = Model(
    "Menu costs",
    households + firms,
    steady_state={pi: pi_bar},
    covariance={xi: sigma**2},
    trend=pi_bar,
    dispersion=Delta,
    phillips=phillips,
    limits={"The patient limit": {beta: 1}},
    choice=(alpha, {"kept prices": kept, "reset prices": reset}),
    region={
        a_pi: (0, 4),
        a_y: (0, 2),
        beta: ("0.9", 1),
        eta: (0, 5),
        theta: (2, 12),
        rho: (0, "0.99"),
        alpha: ("0.1", "0.95"),
    },
    peak_bound=2,  # as Theorem 6 claims
)
