"""What `derive check` decides in research papers with no hints, and how many seeded slips it finds where they enter.

    python -m tests.benchmarks.research FOLDER [--held-out] [--slips]

FOLDER holds a clone of each repository of papers.toml, as OWNER+NAME. In the papers worked on, a display counts as
derived if its hint says what it is `from`, or skips it. Every alarm is printed, to be read against its paper.
"""

import time
import tomllib
from collections import Counter
from pathlib import Path

import derive
from derive.check.checker import Reading
from derive.check.latex.source import Source
from tests.benchmarks.corpus import options_with, tallied
from tests.benchmarks.papers import DECIDED, seeded

HERE = Path(__file__).parent


def derived_by(hints, path, root):
    known = Reading(Source(path, [root]), None, hints, None).hints
    return [known.key(row) for row, hint in known.of.items() if hint.sources is not None or hint.skipped]


def listed(root, held_out):
    """Each paper with the names of its derived displays."""
    sources = tomllib.loads((HERE / "papers.toml").read_text())
    if held_out:
        return [(root / file, keys) for file, keys in sources["research"]["held_out"].items()]
    papers = {name: root / sources["hinted"]["tuned_on"][name] for name in sources["research"]["tuned_on"]}
    return [(path, derived_by(HERE / "hints" / name, path, root)) for name, path in papers.items()]


def measured(job):
    path, keys, root, with_slips = job
    start, report = time.process_time(), derive.check_paper(path, allow=[root])
    counts = Counter(seconds=round(time.process_time() - start), displays=len(report.entries))
    rows = {row for key in keys for row in report.hints.rows(key, None)[:1]}
    derived = [entry for entry in report.entries if entry.row in rows]
    counts.update(derived=len(derived), decided=sum(entry.verdict in DECIDED for entry in derived))
    counts.update(f"open: {entry.json()['cause']}" for entry in derived if entry.verdict not in DECIDED)
    alarms = [entry for entry in report.entries if entry.verdict == "wrong" or entry.suspect]
    counts.update("suspects" if entry.suspect else "wrong" for entry in alarms)
    for slip, entry in (each for seed in (1, 2) for each in seeded(path, root, report, seed)) if with_slips else ():
        counts.update(
            ["slips", f"slips {'suspect' if entry.suspect else entry.verdict}"] if slip else ["beside a slip"]
        )
    return counts, [line for entry in alarms for line in list(entry.lines())[:3]]


def main():
    options = options_with(slips=False)
    jobs = [(*paper, options.folder, options.slips) for paper in listed(options.folder, options.held_out)]
    tallied(measured, jobs, lambda job: job[0].name)


if __name__ == "__main__":
    main()
