"""`dumpplan view`: a folder of results in a 3D window, a PNG or a GIF. Nothing else needs OpenGL."""
