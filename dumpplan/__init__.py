"""Waste-dump planner for open-pit mines."""
