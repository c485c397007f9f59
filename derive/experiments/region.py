"""Looking for late peaks over a region of parameter values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.export.numpy_module import solver
from derive.numbers import Number, exact
from derive.results.convergence import Survey
from derive.routes.at_numbers import find_convergence

STEPS = 100  # along each range, so that a draw is a short number
MOST_DRAWS = 10**6
BATCH = 2000


def ranges_of(setting: Setting, over: Mapping[str, str | Sequence[Number]]) -> dict[str, tuple[Fraction, Fraction]]:
    """Those given, or else the model's own for the parameters that are not set."""
    found = {}
    own = {name: span for name, span in setting.model.region.items() if name not in setting.points}
    for name, span in (over or own).items():
        parts, domain = span.split(":") if isinstance(span, str) else span, setting.model.parameter(name).domain
        if domain.integer:
            raise DeriveError(f"{name} changes the equations, so it cannot have a range: --set it")
        if len(parts) != 2 or not -1e300 < exact(parts[0]) < exact(parts[1]) < 1e300:
            raise DeriveError(f"the range of {name} must be LOW:HIGH, as in {name}=0:3")
        found[name] = exact(parts[0]), exact(parts[1])
    return found


def survey(setting: Setting, ranges: Mapping[str, tuple[Fraction, Fraction]], draws: int, seed: int) -> Survey:
    """The latest peak that the generated solver finds is then proved by another route."""
    if not 1 <= draws <= MOST_DRAWS:
        raise DeriveError(f"the number of draws must be from 1 to {MOST_DRAWS:,}")
    model = setting.model
    middles = {name: (low + high) / 2 for name, (low, high) in ranges.items() if name in setting.definitions}
    module = solver(replace(setting, values={**setting.values, **middles}))
    steps = np.random.default_rng(seed).integers(STEPS + 1, size=(draws, len(ranges)))
    shown, last = [name for name in model.variables if name not in model.processes], []
    for start in range(0, draws, BATCH):
        columns = zip(ranges.items(), steps[start : start + BATCH].T, strict=True)
        point = {name: float(low) + float(high - low) * n / STEPS for (name, (low, high)), n in columns}
        unique = module.determinacy(**point) == 0
        found = (module.peaks(shock, **point) for shock in model.shocks)
        dates = np.fmax.reduce([unique * 0.0, *(peaks[name] for peaks in found for name in shown)])
        last += np.where(unique, dates, -1).astype(int).tolist()
    tally = dict(sorted(Counter(date for date in last if date >= 0).items()))
    chosen = zip(ranges.items(), steps[np.argmax(last)].tolist(), strict=True)
    values = {name: low + (high - low) * n / STEPS for (name, (low, high)), n in chosen}
    there = find_convergence(replace(setting, values={**setting.values, **values})) if tally else None
    if there is None or there.latest is None:
        return Survey(ranges, draws, tally, None, "")
    known = "proved in ball arithmetic" if there.certified else "numerical"
    return Survey(ranges, draws, tally, (values, *there.latest), known)
