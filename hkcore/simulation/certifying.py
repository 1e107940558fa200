"""When a run in floats is sure to make the neighbour decisions that fractions would."""

from ..crowd.agents import MAX_WHOLE_WEIGHT
from ..crowd.crowd import Crowd
from ..inputs import largest


def can_be_certified(first: Crowd) -> bool:
    """Whether the error bound holds for an uncontrolled classic run from `first`."""
    model = first.model
    return (
        model.homogeneous_1d
        and first.run_state.merges
        and first.counts.dtype.kind == "i"
        and model.total_weight <= MAX_WHOLE_WEIGHT
        and model.agents.are_told_apart(len(first.x))
    )


def free_of_ties(crowd: Crowd) -> bool:
    """Whether every distance is too far from γ for rounding to have decided it."""
    x, hi, gamma = crowd.x, crowd.hi, crowd.model.confidence.max_gamma
    error_bound = crowd.rounding.error_bound
    farthest_inside = largest(x[hi - 1] - x)
    if farthest_inside >= gamma - error_bound:
        return False
    if error_bound <= crowd.rounding.at(gamma):  # whoever is no neighbour is then beyond the bound
        return True
    below_someone = hi < len(x)
    nearest_outside = x[hi[below_someone]] - x[below_someone]
    return bool((nearest_outside > gamma + error_bound).all())
