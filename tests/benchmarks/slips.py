"""Realistic slips in the source of a formula, made without any part of the checker but its tokens."""

import random
import re
import tempfile
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

GREEK = r"\\(alpha|beta|gamma|delta|epsilon|varepsilon|eta|theta|kappa|rho|sigma|tau|phi|varphi|psi|chi|nu|xi|omega)"


class Slip(NamedTuple):
    kind: str
    changes: tuple  # of a start, an end and the new text

    def __str__(self):
        return f"{self.kind} {[text for _, _, text in self.changes]}"


def _single(tokens):
    greek = sorted({token.text for token in tokens if re.fullmatch(GREEK, token.text)})
    script = 0
    for n, (before, token, after) in enumerate(zip(tokens, tokens[1:], [*tokens[2:], *tokens[:1]], strict=False)):
        text, span = token.text, (token.start, token.end)
        script += (text == "{" and (script > 0 or before.text == "_")) - (text == "}" and script > 0)
        if text in "+-" and not script:
            yield "sign", *span, "+" if text == "-" else "-"
        elif text == "1" and script and before.text in "+-" and n and tokens[n - 1].text == "t":
            yield "date", before.start, token.end, ""
        elif text == "t" and before.text == "_" and n and tokens[n - 1].text not in ("E", "}"):
            yield "date", *span, "{t-1}"
        elif text in "123" and not script and before.text not in "_.0123456789" and after.text not in ".0123456789":
            yield "number", *span, str(int(text) + 1)
        elif text in greek and not script and before.text not in "_^" and after.text not in "_^(":
            yield from (("symbol", *span, f"{other} ") for other in greek[:2] if other != text)
            yield "inverse", *span, f"\\frac{{1}}{{{text}}}"
            yield "complement", *span, f"(1-{text})"
            if before.text in "+-(" and after.text not in "+-)}" and after is not tokens[0]:
                yield "dropped symbol", *span, ""


def _brackets(tokens):
    """A factor such as (1 - theta) is left out, or changes places with the bare symbol."""
    texts = [token.text for token in tokens]
    for n in range(len(tokens) - 5):
        is_share = texts[n : n + 3] == ["(", "1", "-"] and re.fullmatch(GREEK, texts[n + 3]) and texts[n + 4] == ")"
        if is_share and texts[n + 5] not in "^+-)}" and tokens[n + 4].end - tokens[n].start < len(texts[n + 3]) + 9:
            span, share = (tokens[n].start, tokens[n + 4].end), texts[n + 3]
            yield Slip("dropped factor", ((*span, " "),))
            bare = (k for k in range(1, len(tokens) - 1) if texts[k] == share and texts[k - 1] == "+")
            for k in (k for k in bare if texts[k + 1] not in "^_+-)}"):
                yield Slip("swapped weights", ((*span, f"{share} "), (tokens[k].start, tokens[k].end, f"(1-{share})")))


def slips(tokens):
    plain = [token for token in tokens if not token.depth]
    single = [Slip(kind, (tuple(change),)) for kind, *change in _single(plain)]
    signs = [slip.changes[0] for slip in single if slip.kind == "sign"]
    return [*single, *_brackets(plain), *(Slip("two signs", pair) for pair in list(combinations(signs, 2))[:3])]


def chosen(report, path, seed, apart):
    """A slip in one side of every few displays that hold, with the display's place and that side."""
    draw, found, last = random.Random(seed), [], -apart
    for n, entry in enumerate(report.entries):
        sides = [f.member for f in entry.findings if f.verdict == "holds" and f.member.row is entry.row]
        is_free = entry.verdict == "holds" and entry.row.first.file == str(path) and n - last >= apart
        if is_free and sides and draw.random() < 0.7 and (options := list(slips((side := draw.choice(sides)).tokens))):
            kind = draw.choice(sorted({slip.kind for slip in options}))
            found.append((n, side, draw.choice([slip for slip in options if slip.kind == kind])))
            last = n
    return found


@contextmanager
def planted(path, chosen, hints=None):
    """A copy of a paper with some slips, beside it for the sake of its inputs, and its hints with the new name."""
    text = path.read_bytes().decode("utf-8", "surrogateescape")
    for start, end, new in sorted((change for slip in chosen for change in slip.changes), reverse=True):
        text = text[:start] + new + text[end:]
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".tex") as copy, tempfile.NamedTemporaryFile() as renamed:
        Path(copy.name).write_bytes(text.encode("utf-8", "surrogateescape"))
        Path(renamed.name).write_text(hints.read_text().replace(path.name, Path(copy.name).name) if hints else "")
        yield Path(copy.name), Path(renamed.name) if hints else None
