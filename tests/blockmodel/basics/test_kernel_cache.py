"""numba must never be left to probe a folder that cannot be written: on Windows it tries for ever."""

import tempfile
from pathlib import Path

import numba
import pytest

from blockmodel.basics import arrays


def double(x):
    return 2 * x


@pytest.mark.parametrize("has_a_home", [True, False])
def test_a_read_only_install_caches_elsewhere_or_not_at_all(tmp_path, monkeypatch, has_a_home):
    probed, probe, touch = [], tempfile.TemporaryFile, Path.touch

    def only_at_home(path):
        if not (has_a_home and path.is_relative_to(tmp_path)):
            raise PermissionError(13, "Access is denied")
        touch(path)

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(arrays, "_cache_folder", arrays._cache_folder.__wrapped__)
    monkeypatch.setattr(Path, "touch", only_at_home)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: probed.append(dir) or probe(dir=dir))
    assert arrays.kernel(double)(21) == 42
    assert all(Path(folder).is_relative_to(tmp_path) for folder in probed)
    assert any(tmp_path.rglob("*.nbi")) == has_a_home and numba.config.CACHE_DIR == ""
