"""The one error that users are meant to see."""

from collections.abc import Iterable

from drivers.errors import Problem
from rmmconsole.support.i18n import tr


class InputError(Exception):
    """Bad input. The message is already in the reader's language and says how to mend it."""


def sentence(problem: Problem) -> str:
    return tr("{text}.", text=tr(problem.template, **problem.values))


def refusal_of(problem: Problem) -> InputError:
    return InputError(sentence(problem))


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    from difflib import get_close_matches  # only mistakes should pay for loading it

    by_lower = {word.lower(): word for word in known}
    begun = [word for lower, word in by_lower.items() if typed and lower.startswith(typed.lower())]
    if len(begun) > 1:
        by_lower = {word: word for word in begun}
    elif nearest := get_close_matches(typed.lower(), by_lower, n=1):
        return tr('Did you mean "{word}"?', word=by_lower[nearest[0]])
    words = list(by_lower.values())
    if not words:
        return tr("There are none to choose from.")
    return tr("Choose from: {words}.", words=", ".join(words[:30]) + (", …" if words[30:] else ""))
