"""A bank holds the capital. It could divert a share of its assets, so its value limits its leverage."""

from derive import E, Equation, Inequality, Model, Parameter, Problem, Shock, Variable, log, t

beta = Parameter("beta", "0.99", above=0, below=1, meaning="discount factor")
alpha = Parameter("alpha", "0.33", above=0, below=1, meaning="capital's share")
delta = Parameter("delta", "0.025", above=0, below=1, meaning="depreciation")
sigma = Parameter("sigma", "0.95", above=0, below=1, meaning="share of earnings that the bank keeps")
omega = Parameter("omega", "0.15", above=0, meaning="new equity")
theta = Parameter("theta", "0.35", above=0, below=1, meaning="share of assets that can be diverted")
rho = Parameter("rho", "0.9", at_least=0, below=1, meaning="persistence of productivity")
MEANINGS = {
    "C": "consumption", "D": "deposits", "K": "capital", "Y": "output", "R": "gross rate on deposits",
    "Z": "gross return on capital", "V": "the bank's value", "nu": "value of its net worth", "A": "productivity",
}  # fmt: skip
C, D, K, Y, R, Z, V, nu, A = (Variable(name, meaning=meaning) for name, meaning in MEANINGS.items())
LEVELS = {"T": "wages and dividends", "U": "the household's utility", "mu": "multiplier on the limit"}
T, U, mu = (Variable(name, deviation="level", meaning=meaning) for name, meaning in LEVELS.items())
e = Shock("e")

budget = Equation("budget", C[t] + D[t], R[t - 1] * D[t - 1] + T[t])
utility = Equation("utility", U[t], log(C[t]) + beta * E[t](U[t + 1]))
household = Problem("household", utility, controls=[C, D], constraints=[budget])


def earnings(date):
    return Z[date] * K[date - 1] - R[date - 1] * D[date - 1]


payoff = (1 - sigma) * earnings(t + 1) - omega + V[t + 1]
value = Equation("value", V[t], E[t](household.discount_factor("budget") * payoff))
balance = Equation("balance sheet", K[t], D[t] + sigma * earnings(t) + omega)
limit = Inequality("leverage", theta * K[t], V[t])
bank = Problem(
    "bank", value, controls=[K, D], constraints=[balance, limit], multipliers={"balance sheet": nu, "leverage": mu}
)

model = Model(
    "A bank with a leverage constraint",
    [
        household.condition("Euler", D),
        *bank.conditions(),
        value,
        balance,
        limit,
        Equation("production", Y[t], A[t] * K[t - 1] ** alpha),
        Equation("return", Z[t], alpha * Y[t] / K[t - 1] + 1 - delta),
        Equation("goods", C[t] + K[t], Y[t] + (1 - delta) * K[t - 1]),
        Equation("productivity", log(A[t]), rho * log(A[t - 1]) + e[t]),
    ],
    guess={K: 25, D: 20, V: 9, Y: 3, C: 2.3},
)
