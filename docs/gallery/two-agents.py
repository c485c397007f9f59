"""Savers who own the firms, spenders who live on their wages, and costs of changing prices."""

from derive import E, Equation, Model, Parameter, Problem, Shock, Variable, exp, log, t

beta = Parameter("beta", "0.99", above=0, below=1, meaning="discount factor")
varphi = Parameter("varphi", 1, above=0, meaning="inverse Frisch elasticity")
omega = Parameter("omega", "0.25", above=0, below=1, meaning="share of spenders")
epsilon = Parameter("epsilon", 9, above=1, meaning="elasticity of substitution")
psi = Parameter("psi", 90, above=0, meaning="cost of changing a price")
phi = Parameter("phi", "1.5", above=0, meaning="response to inflation")
tau = Parameter("tau", 1 / (epsilon - 1), meaning="subsidy on sales, which firms pay for in a lump sum")
MEANINGS = {
    "C_s": "a saver's consumption", "N_s": "a saver's hours", "C_h": "a spender's consumption",
    "N_h": "a spender's hours", "C": "consumption", "Y": "output", "W": "real wage", "R": "gross interest rate",
    "Pi": "gross inflation", "p": "a firm's relative price",
}  # fmt: skip
C_s, N_s, C_h, N_h, C, Y, W, R, Pi, p = (Variable(name, meaning=meaning) for name, meaning in MEANINGS.items())
LEVELS = {"B": "real bonds", "D": "dividends", "U": "a saver's utility", "J": "a firm's value"}
B, D, U, J = (Variable(name, deviation="level", meaning=meaning) for name, meaning in LEVELS.items())
e = Shock("e")


def utility(consumption, hours):
    return log(consumption[t]) - hours[t] ** (1 + varphi) / (1 + varphi)


saving = Equation("saver's budget", C_s[t] + B[t], W[t] * N_s[t] + R[t - 1] * B[t - 1] / Pi[t] + D[t])
lifetime = Equation("saver's utility", U[t], utility(C_s, N_s) + beta * E[t](U[t + 1]))
saver = Problem("saver", lifetime, controls=[C_s, N_s, B], constraints=[saving])
spending = Equation("spender's budget", C_h[t], W[t] * N_h[t])
spender = Problem("spender", utility(C_h, N_h), controls=[C_h, N_h], constraints=[spending])

profit = ((1 + tau) * p[t] - W[t]) * p[t] ** -epsilon * Y[t] - psi / 2 * (Pi[t] * p[t] / p[t - 1] - 1) ** 2 * Y[t]
value = Equation("firm's value", J[t], profit + E[t](saver.discount_factor("saver's budget") * J[t + 1]))
firm = Problem("firm", value, controls=[p])

model = Model(
    "Two agents",
    [
        *saver.conditions(),
        *spender.conditions(),
        spending,
        firm.condition("pricing", p, where={p: 1}),
        Equation("production", Y[t], omega * N_h[t] + (1 - omega) * N_s[t]),
        Equation("consumption", C[t], omega * C_h[t] + (1 - omega) * C_s[t]),
        Equation("goods", C[t], (1 - psi / 2 * (Pi[t] - 1) ** 2) * Y[t]),
        Equation("rule", R[t], Pi[t] ** phi * exp(e[t]) / beta),
    ],
    steady_state={Pi: 1},
)
