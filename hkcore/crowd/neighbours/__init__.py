"""Neighbours. `search` has equation (1); the result is `windows` on a line, or `pairs`."""
