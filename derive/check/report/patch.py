"""A unified diff that mends a paper's errors, in its own notation. The paper itself is never touched."""

from __future__ import annotations

import difflib
import os
import re
from collections import defaultdict
from pathlib import Path

from derive.check.report.entries import Report
from derive.check.verdicts.findings import Finding
from derive.files import encoding_of, read_bytes, read_text

Change = tuple[int, int, str]


def patch(report: Report) -> tuple[bytes, list[str]]:
    """The diff, for `patch -p1` in the paper's folder, and the equations that it could not mend."""
    changes: dict[str, list[Change]] = defaultdict(list)
    texts = {file: read_text(Path(file), keep_line_ends=True) for file in {e.row.first.file for e in report.errors}}
    skipped = []
    for entry in report.errors:
        file = entry.row.first.file
        for finding in (f for f in entry.findings if f.is_error and f.member.row is entry.row):
            is_code = any(row.code for row in finding.premises)  # the fault may as well be the code's
            if not is_code and (change := _change(finding, texts[file])):
                changes[file].append(change)
            else:
                skipped.append(entry.row.name)
    diff = b""
    for file, found in sorted(changes.items()):
        old = new = texts[file]
        for start, end, text in sorted(set(found), reverse=True):
            gap = " " if text[-1:].isalpha() or (not text and old[end : end + 1].isalpha()) else ""
            new = new[:start] + " " * (old[start - 1 : start].isalpha() and text[:1].isalpha()) + text + gap + new[end:]
        name, encoding = Path(os.path.relpath(file, report.path.parent)).as_posix(), encoding_of(read_bytes(Path(file)))
        mark = "\ufeff" * (encoding == "utf-8-sig")
        lines = difflib.unified_diff(_lines(mark + old), _lines(mark + new), f"a/{name}\t", f"b/{name}\t")
        whole = "".join(line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n" for line in lines)
        diff += whole.encode("latin-1" if encoding == "latin-1" else "utf-8")
    return diff, list(dict.fromkeys(skipped))


def _lines(text: str) -> list[str]:
    *whole, last = text.split("\n")
    return [f"{line}\n" for line in whole] + [last] * bool(last)


def _change(finding: Finding, source: str) -> Change | None:
    """The slip alone if that can be cut out cleanly, and otherwise the whole member."""
    member, edit = finding.faulty or finding.member, finding.edit
    tokens = [token for token in member.tokens if token.text not in ("\\\\", "\\quad")]
    options = [(edit.tokens, edit.text)] if edit and not any(token.depth for token in edit.tokens) else []
    options += [(tokens, finding.correct.replace("\\\\", " "))] if finding.correct else []
    for replaced, text in options:
        start, end = replaced[0].start, replaced[-1].end
        cut = source[start:end].replace("\\{", "").replace("\\}", "")
        in_one_row = any(t.start <= start for t in member.row.tokens) and len({t.file for t in replaced}) == 1
        balanced = cut.count("{") == cut.count("}") and len(re.findall(r"\\left\b", cut)) == len(
            re.findall(r"\\right\b", cut)
        )
        if (
            in_one_row
            and balanced
            and not any(word in cut for word in ("\\label", "\\nonumber", "\\notag", "\\tag", "\\begin", "\\end"))
        ):
            single = source[start - 1 : start] in ("^", "_") and len(text) > 1 and text[0] != "{"
            return start, end, f"{{{text}}}" if single else text
    return None
