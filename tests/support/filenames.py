import sys


def named(name):
    """The name itself, unless the locale cannot spell it on disk."""
    encoding = sys.getfilesystemencoding()
    return name.encode(encoding, "backslashreplace").decode(encoding).replace("\\", "")
