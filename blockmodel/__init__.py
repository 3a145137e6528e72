"""Geometry: surfaces, dump designs, blocks, strips, roads and hauls. Internal; use `dumpplan`."""
