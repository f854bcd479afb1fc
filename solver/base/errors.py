"""The one error that bad input raises, and helpers for its messages."""

import difflib
from collections.abc import Iterable

# How that warning of a result begins.
CHECKPOINT_FAILED = "The checkpoint was not saved."


class InputError(ValueError):
    """Input that cannot be used. `setting` names the setting at fault, where there is one."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class InputWarning(UserWarning):
    """Input that is used, but perhaps not as it was meant."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    near = difflib.get_close_matches(word.lower()[:80], list(known), n=1)
    return f" Did you mean '{near[0]}'?" if near else ""


def shown(value: object, limit: int = 60) -> str:
    """A value quoted in a message: one line of bounded length."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print very long integers
        return "a huge number"
    return text if len(text) <= limit else text[: limit - 1] + "…"
