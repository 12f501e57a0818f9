"""The one exception that the models raise on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says which input, what is wrong and what would do."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as "regions row 3", before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a wrong one.

    >>> suggestion("popluation", ["population", "beds"])
    'Did you mean population?'
    """
    nearest = get_close_matches(name[:80], list(known), n=1, cutoff=0)
    return f"Did you mean {nearest[0]}?" if nearest else ""
