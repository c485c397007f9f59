"""The consumption aggregator with a taste for each variety: Staines's (207) and (208)."""

from sympy import Symbol

from derive import Parameter
from derive.analysis.demand import Aggregator

theta = Parameter("theta", 6, above=1, meaning="elasticity of demand")
quantity, price, taste = Symbol("c"), Symbol("p"), Symbol("b")

aggregator = Aggregator(taste * quantity ** ((theta - 1) / theta), theta / (theta - 1), quantity, price, (taste,))
