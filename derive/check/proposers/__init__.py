"""Proposed steps: from hints, citations and a search. They may guess, since the kernel decides."""
