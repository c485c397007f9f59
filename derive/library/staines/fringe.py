"""Taylor contracts beside a share omega of firms that reset their prices every period: Staines's Construction 1."""

from derive import Equation, Model, Parameter, Sum, t
from derive.library.taylor import Delta, M, k, mc, old_price, pi, pi_bar, theta
from derive.library.taylor import model as taylor

omega = Parameter("omega", 0, at_least=0, below=1, meaning="share of firms with flexible prices")

flexible_price = theta / (theta - 1) * mc[t]
mixed = {
    "price level": (
        1,
        omega * flexible_price ** (1 - theta) + (1 - omega) * Sum(old_price ** (1 - theta), (k, 0, M - 1)) / M,
    ),
    "dispersion": (Delta[t], omega * flexible_price**-theta + (1 - omega) * Sum(old_price**-theta, (k, 0, M - 1)) / M),
}

model = Model(
    "Taylor contracts with a flexible-price fringe",
    [Equation(e.name, *mixed[e.name]) if e.name in mixed else e for e in taylor.equations],
    steady_state={pi: pi_bar},
    trend=pi_bar,
    dispersion=Delta,
)
