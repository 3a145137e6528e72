"""`dumpplan view`. Nothing else needs OpenGL.

In: a folder of results. Out: a 3D window, a PNG or a GIF. Start at `show`.
"""
