"""What a rule sees: agents, groups, neighbours and rounding; and `Rule` and `Controller`.

Start with `crowd`. Equation (1), who is whose neighbour, is in `neighbours.search`.
"""

from .crowd import Crowd
from .groups import Regrouping as Link  # its name in pickles of releases 1.0.0 and 1.1.0

__all__ = ["Crowd", "Link"]
