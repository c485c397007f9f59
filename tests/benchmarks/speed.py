"""Speed as ratios measured in one run: `make bench`. Every timing is the median of fresh processes."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 3


def ours(length):
    from derive import polynomial

    start = time.perf_counter()
    factors = polynomial("taylor", values={"M": length}).factors
    return time.perf_counter() - start, factors[0].coefficients


def plain_sympy(length):
    """What an economist would write: the same primitives, a Jacobian at the steady state, det and cancel.

    Output is measured against its steady state, and the determinant is by Berkowitz: both make the script much faster.
    """
    import sympy as sp

    start = time.perf_counter()
    beta, eta, theta, a_pi, a_y = sp.symbols("beta eta theta a_pi a_y", positive=True)
    root, cost = sp.Symbol("lambda"), (theta - 1) / theta
    dates = range(-length, length + 1)
    pi, y, mc, delta, x = ({d: sp.Symbol(f"{name}_{d}") for d in dates} for name in ("pi", "y", "mc", "delta", "x"))
    ages, rate = range(length), 1 / beta + a_pi * pi[0] + a_y * sp.log(y[0])
    ahead = [sp.prod(1 + pi[n] for n in range(1, k + 1)) for k in ages]
    old = [x[-k] / sp.prod(1 + pi[-n] for n in range(k)) for k in ages]
    equations = [
        1 / y[0] - beta * rate / (y[1] * (1 + pi[1])),
        mc[0] - cost * y[0] * (delta[0] * y[0]) ** eta,
        sum(beta**k * (x[0] * ahead[k] ** (theta - 1) - theta / (theta - 1) * ahead[k] ** theta * mc[k]) for k in ages),
        1 - sum(price ** (1 - theta) for price in old) / length,
        delta[0] - sum(price**-theta for price in old) / length,
    ]
    steady = [(pi, 0), (y, 1), (mc, cost), (delta, 1), (x, 1)]
    point = {symbol: sp.S(value) for series, value in steady for symbol in series.values()}
    jacobian = sp.Matrix(
        [[sum(e.diff(series[d]).xreplace(point) * root**d for d in dates) for series, _ in steady] for e in equations]
    )
    polynomial = sp.Poly(sp.numer(sp.cancel(jacobian.det(method="berkowitz"))), root)
    coefficients = [sp.cancel(c / polynomial.LC()) for c in polynomial.all_coeffs()]
    return time.perf_counter() - start, coefficients


def in_a_fresh_process(function, length, runs=RUNS):
    script = f"from tests.benchmarks.speed import {function}; print({function}({length})[0])"
    return statistics.median(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(runs))


def wall(*command):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    command = str(Path(sys.executable).with_name("derive"))
    with tempfile.TemporaryDirectory() as folder:
        seconds = wall(command, "build", "--out", folder)
    print(f"build: {seconds:.0f} s, {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")
    ratios = [wall(command, "--help") / wall(sys.executable, "-c", "pass") for _ in range(21)]
    print(f"derive --help over python -c pass: {statistics.median(ratios):.1f}")
    baseline = in_a_fresh_process("plain_sympy", 12, runs=1)
    print(f"plain SymPy at M=12: {baseline:.1f} s")
    for length in (12, 40):
        seconds = in_a_fresh_process("ours", length)
        print(f"Derive at M={length}: {seconds:.2f} s, {baseline / seconds:.1f} times as fast as plain SymPy at M=12")


if __name__ == "__main__":
    main()
