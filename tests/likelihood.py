"""Series to feed a generated module's likelihood."""

import numpy as np
from scipy.linalg import qr


def simulated(module, periods, missing=0.0):
    """As many stationary series as there are shocks with a size, chosen to be far from collinear on impact."""
    random, lags = np.random.default_rng(8), len(module.STATES) - len(module.SHOCKS)
    sizes = np.sqrt(np.diag(module._shock_covariance(module._parameters({})))[lags:])
    paths = module.simulate(random.standard_normal((periods, len(sizes))) * sizes)
    impact = module.solve()["policy"][:, lags:] * sizes
    spread = np.array([np.std(paths[name]) for name in module.VARIABLES])
    _, triangle, order = qr((impact / np.where(spread > 1e-9, spread, np.inf)[:, None]).T, pivoting=True)
    names = [module.VARIABLES[n] for n, size in zip(order, np.diag(triangle), strict=False) if abs(size) > 1e-3]
    levels = {name: np.log(level) if name in module.IN_LOGS else level for name, level in module.steady_state().items()}
    return {name: np.where(random.random(periods) < missing, np.nan, levels[name] + paths[name]) for name in names}
