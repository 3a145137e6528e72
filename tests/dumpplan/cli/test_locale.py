import subprocess
import sys

import pytest

from support.projects import project

pytestmark = pytest.mark.usefixtures("ascii_locale")


def blocks(path, old, new, more=""):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1) + more, "utf-8")
    command = [sys.executable, "-m", "dumpplan", "blocks", path, "--out", path.parent / "out"]
    return subprocess.run(command, capture_output=True, check=False)


def test_a_dump_with_a_chinese_name_is_exported_in_an_ascii_locale(tmp_path):
    done = blocks(project(tmp_path), '"box"', '"北排"', '\n[export]\nblocks = ["3dmine"]\n')
    assert done.returncode == 0, done.stderr
    (file,) = (tmp_path / "out" / "exports").iterdir()
    assert file.name in ("3dmine_北排.csv", "3dmine_U5317U6392.csv") and "北排" in file.read_text("gbk")


def test_a_file_name_that_the_locale_cannot_spell_is_a_plain_error(tmp_path):
    done = blocks(project(tmp_path), "waste.csv", "排弃.csv")
    assert done.returncode == 2 and b"Traceback" not in done.stderr
