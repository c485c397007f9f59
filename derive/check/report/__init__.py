"""The verdicts as text, JSON, a page and a patch."""
