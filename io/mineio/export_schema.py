"""The project file's [export] table."""

from mineio.reference import Table


class Export(Table):
    pass
