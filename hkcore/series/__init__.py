"""What the notebooks import besides the library: reports, figure helpers and sliders."""

from .explorer import explorer
from .figures import panels, trajectories
from .report import Report

__all__ = ["Report", "explorer", "panels", "trajectories"]
