"""Habits, investment costs and Calvo prices, with stochastic trends in technology and in the price of investment."""

from derive import E, Equation, Index, Model, Parameter, Problem, Product, Shock, Sum, Variable, exp, log, oo, steady, t

beta = Parameter("beta", "0.995", above=0, below=1, meaning="discount factor")
h = Parameter("h", "0.7", at_least=0, below=1, meaning="habit")
varphi = Parameter("varphi", 2, above=0, meaning="inverse Frisch elasticity")
alpha = Parameter("alpha", "0.3", above=0, below=1, meaning="capital's share")
delta = Parameter("delta", "0.025", above=0, below=1, meaning="depreciation")
chi = Parameter("chi", 3, above=0, meaning="cost of changing investment")
epsilon = Parameter("epsilon", 6, above=1, meaning="elasticity of substitution")
theta = Parameter("theta", "0.75", above=0, below=1, meaning="chance of keeping a price")
phi = Parameter("phi", "1.5", above=0, meaning="response to inflation")
rho = Parameter("rho", "0.8", at_least=0, below=1, meaning="smoothing of the interest rate")
gamma_A = Parameter("gamma_A", "1.002", above=0, meaning="mean growth of technology")
gamma_V = Parameter("gamma_V", "1.004", above=0, meaning="mean growth of the efficiency of investment")
gamma_I = Parameter("gamma_I", gamma_A * gamma_V ** (1 / (1 - alpha)), meaning="mean growth of investment")

MEANINGS = {
    "C": "consumption", "N": "hours", "X": "investment", "K": "capital", "Y": "output", "W": "real wage",
    "Z": "rent of capital", "R": "gross interest rate", "Pi": "gross inflation", "MC": "marginal cost",
    "p": "relative reset price", "Delta": "price dispersion", "Lambda": "marginal utility", "Q": "value of capital",
    "F": "discounted cost", "G": "discounted demand", "A": "technology", "V": "efficiency of investment",
}  # fmt: skip
C, N, X, K, Y, W, Z, R, Pi, MC, p, Delta, Lam, Q, F, G, A, V = (Variable(n, meaning=m) for n, m in MEANINGS.items())
B = Variable("B", deviation="level", meaning="real bonds")
T = Variable("T", deviation="level", meaning="profits")
e_A, e_V, e_R = Shock("e_A"), Shock("e_V"), Shock("e_R")
j, n = Index("j"), Index("n")

income = W[t] * N[t] + Z[t] * K[t - 1] + R[t - 1] * B[t - 1] / Pi[t] + T[t]
budget = Equation("budget", C[t] + X[t] / V[t] + B[t], income)
capital = Equation("capital", K[t], (1 - delta) * K[t - 1] + (1 - chi / 2 * (X[t] / X[t - 1] - gamma_I) ** 2) * X[t])
utility = log(C[t + j] - h * C[t + j - 1]) - N[t + j] ** (1 + varphi) / (1 + varphi)
household = Problem(
    "household",
    Sum(beta**j * E[t](utility), (j, 0, oo)),
    controls=[C, N, B, X, K],
    constraints=[budget, capital],
    multipliers={"budget": Lam, "capital": Q},
)

production = Equation("production", Delta[t] * Y[t], K[t - 1] ** alpha * (A[t] * N[t]) ** (1 - alpha))
producer = Problem(
    "producer",
    -W[t] * N[t] - Z[t] * K[t - 1],
    controls=[N, K[t - 1]],
    constraints=[production],
    multipliers={"production": MC},
)

price = p[t] * Product(1 / Pi[t + n], (n, 1, j))
profit = Lam[t + j] * (price - MC[t + j]) * price**-epsilon * Y[t + j]
setter = Problem("price setter", Sum((beta * theta) ** j * E[t](profit), (j, 0, oo)), controls=[p])

model = Model(
    "Two stochastic trends",
    [
        *household.conditions(),
        capital,
        *producer.conditions(),
        production,
        *setter.condition("reset price", p, solve_for=p[t]).recursive({"discounted cost": F, "discounted demand": G}),
        Equation("price index", 1, theta * Pi[t] ** (epsilon - 1) + (1 - theta) * p[t] ** (1 - epsilon)),
        Equation("dispersion", Delta[t], theta * Pi[t] ** epsilon * Delta[t - 1] + (1 - theta) * p[t] ** -epsilon),
        Equation("goods", Y[t], C[t] + X[t] / V[t]),
        Equation("rule", R[t] / steady(R), (R[t - 1] / steady(R)) ** rho * Pi[t] ** (phi * (1 - rho)) * exp(e_R[t])),
        Equation("technology", A[t], gamma_A * A[t - 1] * exp(e_A[t])),
        Equation("efficiency", V[t], gamma_V * V[t - 1] * exp(e_V[t])),
    ],
    steady_state={Pi: 1},
)
