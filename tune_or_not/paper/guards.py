"""Passages that appear only where the results bear them out."""

from typing import TypeVar

import numpy as np

from tune_or_not.paper.display import say
from tune_or_not.paper.gaps import known

Part = TypeVar("Part")

_strict = False


def set_strict(strict: bool) -> None:
    """Say whether the notebook reports the study for which its readings were written."""
    global _strict
    _strict = strict


def finding(text: str, otherwise: str = "") -> None:
    """Show the sentences whose values the study has, or `otherwise` if none is left.

    The book's own study must have them all, or it stops with a RuntimeError.
    """
    passage = _supported(text)
    if passage.strip():
        say(passage)
    elif otherwise:
        say(otherwise)


def reading(condition: bool, text: str, otherwise: str = "") -> None:
    """Show an interpretation if the finding that it rests on holds.

    If it does not, the book's own study stops with a RuntimeError, since its text needs rewriting.
    Any other study gets the neutral passage `otherwise`, or nothing. Both go through `finding`.
    """
    finding(text if _holds(condition, text) else otherwise)


def alt_text(drawn: str, shows: str, *, provided: bool = True) -> str:
    """Return a figure's alt text: what is `drawn`, and what that `shows`, in plain text.

    `shows` is guarded like a reading whose condition is `provided`. `drawn` always remains.
    """
    return f"{drawn} {_supported(shows).strip()}".strip() if _holds(provided, shows) else drawn


def _supported(text: str) -> str:
    passage = known(text)
    if _strict and passage != text:
        _refuse(text)
    return passage


def _holds(condition: bool, text: str) -> bool:
    if not isinstance(condition, bool | np.bool_):
        raise TypeError(f"A reading needs True or False as its condition, not {condition!r}.")
    if _strict and not condition:
        _refuse(text)
    return bool(condition)


def _refuse(text: str) -> None:
    passage = " ".join(text.split())
    raise RuntimeError(f"The book's results do not support this passage. Rewrite it: {passage}")


def available(part: Part | None, otherwise: str = "") -> list[Part]:
    """Run a `for` block once if the findings have this part, and else show `otherwise`.

    A part is None where the study lacks the scenarios for it. Write
    `for growth in available(found.growth):` above the passages and exhibits that need it.
    """
    if part is not None:
        return [part]
    if otherwise:
        say(otherwise)
    return []
