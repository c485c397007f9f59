"""Appendices, put to TeX and to the checker: `python -m tests.benchmarks.appendices [--all] MODEL...`.

Each is checked three ways: as written, with its hints stripped, and with a slip in every few displays that held. A
display counts as derived if its hint says what it follows from, or if it has no hint and is no definition.
"""

import logging
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import sympy

import derive
from codegen.blocks import Formula
from derive.api.files import _document, setting_of
from derive.errors import DeriveError
from derive.export.sections import DEFAULT
from derive.model.symbols import Dated
from derive.results.notation import LEVEL, J
from tests.benchmarks.slips import chosen, planted
from tests.support import complaints, pdflatex

APART = 6  # displays between two slips


def derived(report, text):
    """The places of the derived displays among its entries."""
    lines = text.splitlines()
    settled = {n for n, line in enumerate(lines, 1) if re.search(r"% derive: (.*; )?(assume|skip)", line)}
    rows = ((n, {t.line for t in entry.row.tokens if t.text.strip()}, entry) for n, entry in enumerate(report.entries))
    return [n for n, own, entry in rows if entry.verdict != "definition" and not own & settled]


def undefined(model):
    """The symbols in displays that no earlier text or table has, and that no display of their section defines."""
    document = _document(model, setting_of(model, {}), None, ())
    sections, found = list(document.sections(DEFAULT)), set()
    stars = {document.notation.steady(name).tex for name in document.model.variables}
    known = {"t", *(name for name, tex in document.notation.tex.items() if tex in stars)}
    for section in sections:
        formulas = [block for block in section.blocks if isinstance(block, Formula)]
        cells = [cell for block in section.blocks for row in getattr(block, "rows", ()) for cell in row]
        prose = [*cells, *(getattr(block, "prose", ()) for block in section.blocks)]
        heads = [each.left for each in formulas if each.left.is_Symbol or isinstance(each.left, Dated)]
        known |= _names([*heads, *(part for each in prose for part in each if isinstance(part, sympy.Expr))])
        found |= _names(side for each in formulas for side in (each.left, each.right)) - known
    return sorted(found)


def _names(formulas):
    """A variable's level and its steady state go by its own name. An index needs no introduction."""
    symbols = (s for formula in formulas for s in formula.atoms(sympy.Symbol) if not s.is_integer and s != J)
    return {s.name.removesuffix(LEVEL).removesuffix("_ss") for s in symbols}


def measured(model, folder, sections=None):
    start, path = time.perf_counter(), folder / "appendix.tex"
    path.write_text(text := derive.emit(model, to="latex", sections=sections))
    found = Counter(seconds=round(time.perf_counter() - start))
    log = pdflatex(folder, text)
    found.update(pages=int(re.search(r"\((\d+) pages?", log.replace("\n", ""))[1]), complaints=len(complaints(log)))
    found.update(undefined=len(undefined(model)))
    report = derive.check_paper(path, strict=True)
    verdicts = [report.entries[n].verdict for n in derived(report, text)]
    found.update(derived=len(verdicts), hold=verdicts.count("holds"), flagged=verdicts.count("wrong"))
    found.update(strict=int(not report.open), skipped=text.count("% derive: skip"))
    slips = chosen(report, path, 0, APART)
    with planted(path, [slip for *_, slip in slips]) as (copy, _):
        entries = derive.check_paper(copy, strict=True).entries
    after = [entries[n].verdict for n, *_ in slips]
    found.update(slips=len(after), slips_wrong=after.count("wrong"), slips_pass=after.count("holds"))
    (bare := folder / "bare.tex").write_text(re.sub(r" % derive: .*", "", text))
    entries = derive.check_paper(bare, strict=True).entries
    verdicts = [entries[n].verdict for n in derived(report, text)]
    found.update(bare_hold=verdicts.count("holds"), bare_flagged=verdicts.count("wrong"))
    return found


if __name__ == "__main__":
    logging.disable()
    total = Counter()
    for model in (each for each in sys.argv[1:] if each != "--all"):
        with tempfile.TemporaryDirectory() as folder:
            try:
                total.update(own := measured(model, Path(folder), ["all"] if "--all" in sys.argv else None))
                print(Path(model).name, dict(own), flush=True)
            except (DeriveError, AssertionError) as error:
                print(Path(model).name, "failed:", str(error)[-200:], flush=True)
    print("total", dict(total))
