"""Cut a dump into blocks.

In: a `DumpShape` and a block size. Out: the volume in each cell of a grid. Start at `voxels.cut`.
"""
