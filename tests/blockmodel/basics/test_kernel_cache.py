"""The cache of compiled loops: where it lies, and that it never runs old code."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from blockmodel.basics import kernels


def double(x):
    return 2 * x


@pytest.mark.parametrize("has_a_home", [True, False])
def test_a_read_only_install_caches_elsewhere_or_not_at_all(tmp_path, monkeypatch, has_a_home):
    """On Windows numba would probe a folder that cannot be written for ever."""
    probed, probe, touch = [], tempfile.TemporaryFile, Path.touch

    def only_at_home(path):
        if not (has_a_home and path.is_relative_to(tmp_path)):
            raise PermissionError(13, "Access is denied")
        touch(path)

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernels, "_cache_folder", kernels._cache_folder.__wrapped__)
    monkeypatch.setattr(Path, "touch", only_at_home)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: probed.append(dir) or probe(dir=dir))
    assert kernels.kernel(double)(21) == 42
    assert all(Path(folder).is_relative_to(tmp_path) for folder in probed)
    assert any(tmp_path.rglob("*.nbi")) == has_a_home and numba.config.CACHE_DIR == ""


def test_a_changed_callee_or_constant_in_another_file_is_noticed_and_an_empty_index_is_mended(tmp_path):
    head = "from blockmodel.basics.kernels import kernel\n"
    caller = "from callee import STEP, times\n@kernel\ndef outer(x):\n    return times(x) + STEP\n"
    (tmp_path / "caller.py").write_text(head + caller)

    def run(factor, step):
        callee = f"from constants import STEP\n@kernel\ndef times(x):\n    return {factor} * x\n"
        (tmp_path / "callee.py").write_text(head + callee)
        (tmp_path / "constants.py").write_text(f"STEP = {step}\n")
        program = [sys.executable, "-B", "-c", "from caller import outer; print(outer(10))"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return int(subprocess.check_output(program, cwd=tmp_path, env=env))

    assert [run(2, 1), run(3, 1), run(3, 5)] == [21, 31, 35]
    indexes = list(tmp_path.rglob("*.nbi"))
    for index in indexes:
        index.write_bytes(b"")
    assert indexes and run(3, 5) == 35
