"""One module for each format, grouped by family.

In: a file. Out: a `Drawing` in the file's own coordinates, or a raster. Start at `readers`, which picks the
module.
"""
