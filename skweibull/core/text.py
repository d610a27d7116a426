"""Keep users' text as text."""

from typing import Any


def printable(text: Any) -> str:
    """Text without control characters, which terminals obey and SVG forbids."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))
