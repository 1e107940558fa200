"""The one rule by which labelled bounds, weights, incentives and networks meet the agents."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from ..inputs import warn


def match(names: Iterable[Any], labels: Iterable[Any], argument: str) -> list[int] | None:
    """Where each of the agents' `names` is among the `labels`; None to go by position.

    1. If every name is among the labels, match them. 7 and "7" are the same label.
    2. Otherwise, if either side is merely numbered, go by position.
    3. Otherwise refuse.
    """
    names, labels = list(names), list(labels)
    if names == labels:
        return None
    places: dict[Any, int] = {str(label): k for k, label in enumerate(labels)}
    places |= {label: k for k, label in enumerate(labels)}
    found = [places.get(name, places.get(str(name), -1)) for name in names]
    if -1 not in found:
        if len(set(labels)) < len(labels) or len(set(found)) < len(found):
            raise ValueError(f"{argument} cannot be matched, as a name occurs twice: mend that")
        return found
    if not (is_numbered(names) or is_numbered(labels)):
        absent = names[found.index(-1)]
        raise ValueError(f"{argument} has nothing for the agent {absent!r}: give one each")
    warn_if_shuffled(labels, argument)
    return None


def is_numbered(labels: Iterable[Any]) -> bool:
    """Whether the labels are 0, 1, 2, … in order."""
    return all(str(label) == str(k) for k, label in enumerate(labels))


def warn_if_shuffled(labels: list[Any], argument: str) -> None:
    """Numbers that are out of order may have been meant to match, so position is only a guess."""
    if all(isinstance(label, Integral) for label in labels) and labels != sorted(labels):
        warn(
            f"{argument} has labels that are out of order, but opinions does not have them, so it "
            "is read by position: to match by label, give opinions as a dict or Series with those "
            "labels; to keep the position, drop the labels"
        )
