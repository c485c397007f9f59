"""The slip behind an error, and the correct formula."""
