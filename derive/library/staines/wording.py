"""How the result of a trial is put."""

from __future__ import annotations

from codegen.blocks import Paragraph


def verdict(refuted: object, claim: str) -> Paragraph:
    return Paragraph([f"This {'refutes' if refuted else 'does not refute'} {claim}."])
