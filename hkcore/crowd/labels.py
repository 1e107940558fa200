"""The one rule by which labelled bounds, weights, incentives and networks meet the agents."""

import re
from collections.abc import Iterable
from typing import Any

from ..inputs import warn

WHOLE_NUMBER = re.compile(r"(-?\d+)(\.0)?")


def spelled(labels: Iterable[Any]) -> list[str]:
    """The labels as they are compared: 7, 7.0, "7" and "7.0" are all "7"."""
    return [m[1] if (m := WHOLE_NUMBER.fullmatch(text)) else text for text in map(str, labels)]


def find(names: list[Any], labels: list[Any]) -> list[int]:
    """Where each name is among the labels, or −1. An equal label beats one spelled alike."""
    equal, alike = (
        {label: k for k, label in enumerate(keys)} for keys in (labels, spelled(labels))
    )
    pairs = zip(names, spelled(names), strict=True)
    return [equal.get(name, alike.get(text, -1)) for name, text in pairs]


def match(names: Iterable[Any], labels: Iterable[Any], argument: str) -> list[int] | None:
    """Where each of the agents' `names` is among the `labels`; None to go by position.

    1. If every name has a label of its own, match them.
    2. Otherwise, if either side is merely numbered, go by position.
    3. Otherwise refuse.
    """
    names, labels = list(names), list(labels)
    if names == labels:
        return None
    found = find(names, labels)
    if -1 not in found and len(set(found)) == len(found) and len(set(labels)) == len(labels):
        return found
    if is_numbered(names) or is_numbered(labels):
        warn_if_shuffled(labels, argument)
        return None
    if -1 in found:
        absent = names[found.index(-1)]
        raise ValueError(f"{argument} has nothing for the agent {absent!r}: give one each")
    raise ValueError(f"{argument} cannot be matched, as a name occurs twice: mend that")


def is_numbered(labels: Iterable[Any]) -> bool:
    """Whether the labels are 0, 1, 2, … in order."""
    return all(text == str(k) for k, text in enumerate(spelled(labels)))


def are_the_same(labels: Iterable[Any], others: Iterable[Any]) -> bool:
    """Whether both have the same labels, in any order."""
    return set(spelled(labels)) == set(spelled(others))


def warn_if_shuffled(labels: Iterable[Any], argument: str) -> None:
    """Numbers that are out of order may have been meant to match, so position is only a guess."""
    texts = spelled(labels)
    if all(map(WHOLE_NUMBER.fullmatch, texts)) and texts != sorted(texts, key=float):
        warn(
            f"{argument} has labels that are out of order, but opinions does not have them, so it "
            "is read by position: to match by label, give opinions as a dict or Series with those "
            "labels; to keep the position, drop the labels"
        )
