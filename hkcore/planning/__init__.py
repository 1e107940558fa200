"""Planners: they choose in advance what a controller will do."""
