"""Series to feed a generated module's likelihood."""

import numpy as np
from scipy.linalg import qr


def simulated(module, periods, missing=0.0):
    """The file's `varobs`; or as many stationary series as shocks have a size, far from collinear on impact."""
    random, lags = np.random.default_rng(8), len(module.STATES) - len(module.SHOCKS)
    sizes = np.sqrt(np.diag(module._shock_covariance(module._parameters({})))[lags:])
    paths = module.simulate(random.standard_normal((periods, len(sizes))) * sizes)
    impact = module.solve()["policy"][:, lags:] * sizes
    spread = np.array([np.std(paths[name]) for name in module.VARIABLES])
    _, triangle, order = qr((impact / np.where(spread > 1e-9, spread, np.inf)[:, None]).T, pivoting=True)
    names = [module.VARIABLES[n] for n, size in zip(order, np.diag(triangle), strict=False) if abs(size) > 1e-3]
    names = module.ESTIMATION["varobs"] or names
    levels = {name: np.log(level) if name in module.IN_LOGS else level for name, level in module.steady_state().items()}
    return {name: np.where(random.random(periods) < missing, np.nan, levels[name] + paths[name]) for name in names}


def with_options(folder, options, trend=""):
    """A model with growth in its observed series, and a command that estimates it."""
    (path := folder / "observed.mod").write_text(
        "var y q w; varexo e u; parameters rho b g m; rho = 0.7; b = 0.4; g = 0.02; m = 2;\n"
        "model; log(w) = rho*log(w(-1)) + e; y = m*w^b*(y(-1)/m)^0.3; q = b*q(+1) + (1 - b)*y*exp(u); end;\n"
        "initval; w = 1; y = 2; q = 2; end;\n"
        "shocks; var e; stderr 0.1; var u; stderr 0.05; corr e, u = 0.3; var q; stderr 0.02; end;\n"
        f"varobs y q;\n{trend}\nestimation(datafile=d{options});\n"
    )
    return path


def by_differences(function, point, names):
    """Central differences of the fourth order, in floating point."""
    found = {}
    for name in names:
        step = 2e-4 * max(abs(point[name]), 1e-2)
        far, near, other, last = (function(**point | {name: point[name] + n * step}) for n in (-2, -1, 1, 2))
        found[name] = (far - 8 * near + 8 * other - last) / (12 * step)
    return found
