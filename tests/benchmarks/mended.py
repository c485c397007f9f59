"""How many real errors `derive check` finds in the last version of a file before its author mended them.

    python -m tests.benchmarks.mended FOLDER

FOLDER holds a clone of each repository of papers.toml, with its history, as OWNER+NAME.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

import derive


def outcomes(job):
    (name, commit, file), lines, folder = job
    command = ["git", "-C", folder / name.replace("/", "+"), "archive", f"{commit}^", "--", "*.tex"]
    with tempfile.TemporaryDirectory() as copy:
        with tarfile.open(fileobj=io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)) as files:
            files.extractall(copy, filter="data")
        report = derive.check_paper(Path(copy, file), allow=[copy])
    found = []
    for line in lines:
        chains = [
            (
                entry,
                [
                    token.line
                    for member in finding.chain.members
                    for token in member.tokens
                    if token.file.endswith(file)
                ],
            )
            for entry in (*report.equations, *report.unnumbered)
            for finding in entry.findings
        ]
        kinds = {"suspect" if e.suspect else e.verdict for e, span in chains if span and min(span) <= line <= max(span)}
        order = ("wrong", "suspect", "inherited", "unchecked", "holds", "definition")
        found.append((f"{file}:{line} before {commit}", next((kind for kind in order if kind in kinds), "not read")))
    return found


if __name__ == "__main__":
    versions = {}
    for *version, line in tomllib.loads(Path(__file__).with_name("papers.toml").read_text())["history"]["errors"]:
        versions.setdefault(tuple(version), []).append(line)
    with Pool() as pool:
        jobs = [(version, lines, Path(sys.argv[1])) for version, lines in versions.items()]
        results = [result for found in pool.map(outcomes, jobs, 1) for result in found]
    print(*(f"{place}: {kind}" for place, kind in results), dict(Counter(kind for _, kind in results)), sep="\n")
