"""The error for bad input, which users see as a message, and helpers to word it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from drivers.errors import Problem
from rmmconsole.support.i18n import tr


class InputError(Exception):
    """Bad input. The message is already in the reader's language and says how to mend it."""


def sentence(problem: Problem) -> str:
    return tr("{text}.", text=tr(problem.template, **problem.values))


@contextmanager
def problems_as_input_errors() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise InputError(sentence(problem)) from problem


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
