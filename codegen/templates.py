"""The Jinja2 environment of an output language."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2


@cache
def templates(language: str) -> jinja2.Environment:
    """Templates use `<< value >>` and `<% statement %>`, because braces belong to the languages themselves."""
    import jinja2  # most commands render no template

    return jinja2.Environment(
        loader=jinja2.PackageLoader(f"codegen.{language}"),
        undefined=jinja2.StrictUndefined,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def one_line(text: str) -> str:
    """A user's text with nothing in it that could end a line comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
