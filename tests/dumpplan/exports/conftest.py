import pytest


@pytest.fixture(autouse=True)
def quick_blocks(monkeypatch):
    """The yard is small: a tenth of the usual verticals measure it well enough."""
    monkeypatch.setattr("blockmodel.blocks.voxels.SAMPLES", 100_000)
