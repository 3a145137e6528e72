"""Formats of CAD and civil design packages.

In: DXF or LandXML. Out: a `Drawing`. Start at `dxf`.
"""
