"""No run destroys a file of the user's, however it ends."""

import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.writers import folder as folders
from mineio.writers.folder import refuse_unwritable, replacing

OLD = {"a.csv": "old", "report.html": "old", "surfaces/2030.tif": "old"}
NEW = {"a.csv": "new", "report.html": "new", "plan.xlsx": "new"}
quietly = pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, files, inputs=(), kind="plan"):
    with replacing(folder, inputs, kind) as scratch:
        put(scratch, files)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != ".dumpplan-files"]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def kept(files):
    return {f"kept-1/{name}": text for name, text in files.items()}


def test_our_own_files_are_replaced_without_a_word_or_a_trace(tmp_path):
    write(tmp_path, OLD)
    put(tmp_path, {"notes.txt": "mine"})
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"notes.txt": "mine"}
    assert [path for path in tmp_path.iterdir() if path.is_dir()] == []


@pytest.mark.parametrize(
    "mine",
    [{"plan.xlsx": "mine"}, {"a.csv": "odd"}, {"surfaces/2030.tif": "odd"}, {"plan.xlsx/in.txt": "mine"}],
)
def test_a_file_that_the_user_made_or_edited_is_set_aside(tmp_path, mine):
    write(tmp_path, OLD)
    put(tmp_path, mine)
    with pytest.warns(DumpplanWarning, match="kept-1"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | kept(mine)


def test_blocks_never_delete_a_plan_but_a_plan_replaces_blocks(tmp_path):
    blocks = {"a.csv": "blocks", "capacity.csv": "blocks"}
    write(tmp_path, {"project.toml": "design"}, kind="other")
    write(tmp_path, OLD)
    with pytest.warns(DumpplanWarning, match="kept-1"):
        write(tmp_path, blocks, kind="blocks")
    assert contents(tmp_path) == blocks | kept(OLD) | {"project.toml": "design"}
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | kept(OLD) | {"project.toml": "design"}


def test_a_result_that_became_an_input_stays_where_it_is(tmp_path):
    ramps = [tmp_path / "ramps.dxf"]
    write(tmp_path, {"ramps.dxf": "auto"})
    write(tmp_path, {"ramps.dxf": "auto"}, ramps)
    put(tmp_path, {"ramps.dxf": "edited"})
    for text in ("first", "second"):
        with pytest.warns(DumpplanWarning, match="ramps-new.dxf"):
            write(tmp_path, {"ramps.dxf": text}, ramps)
    assert contents(tmp_path) == {"ramps.dxf": "edited", "ramps-new.dxf": "second"}


def test_results_of_the_last_release_are_set_aside_as_nothing_shows_them_unedited(tmp_path):
    out = tmp_path / "out"
    put(tmp_path, {"outside.txt": "mine"})
    put(out, OLD | {".dumpplan-files": "\n".join([*OLD, "../outside.txt", str(tmp_path / "outside.txt")])})
    with pytest.warns(DumpplanWarning, match="kept-1"):
        write(out, NEW)
    assert contents(out) == NEW | kept(OLD) and (tmp_path / "outside.txt").exists()


@pytest.mark.parametrize("move", range(8))
@pytest.mark.parametrize("fault", [PermissionError(13, "In use"), KeyboardInterrupt()])
def test_a_locked_file_or_ctrl_c_at_any_move_changes_nothing(tmp_path, monkeypatch, move, fault):
    write(tmp_path, OLD)
    put(tmp_path, {"plan.xlsx": "mine"})
    before, moves, replace = sorted(tmp_path.rglob("*")), iter(range(99)), pathlib.Path.replace

    def failing(self, target):
        if next(moves) == move:
            raise fault
        return replace(self, target)

    monkeypatch.setattr(pathlib.Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD | {"plan.xlsx": "mine"} and sorted(tmp_path.rglob("*")) == before


@quietly
def test_the_next_run_finishes_what_a_kill_cut_short(tmp_path, monkeypatch):
    """A copy of the folder at each moment is what a kill would have left."""
    out, moments, replace = tmp_path / "out", [], pathlib.Path.replace
    write(out, OLD)
    put(out, {"plan.xlsx": "mine"})

    def copy():
        moments.append(
            shutil.copytree(out, tmp_path / str(len(moments)), ignore=shutil.ignore_patterns("*lock"))
        )

    with monkeypatch.context() as patch:
        patch.setattr(pathlib.Path, "replace", lambda *move: (copy(), replace(*move), copy()))
        with replacing(out, kind="plan") as scratch:
            put(scratch, NEW)
            copy()
    assert len(moments) == 17
    for folder in moments:
        shown = {
            name: text for name, text in contents(folder).items() if name in OLD | NEW and text != "mine"
        }
        assert len(set(shown.values())) <= 1 and ("report.html" not in shown or shown in (OLD, NEW))
        refuse_unwritable(folder)
        finished = NEW | kept({"plan.xlsx": "mine"})
        assert contents(folder) == (OLD | {"plan.xlsx": "mine"} if folder == moments[0] else finished)


def test_the_scratch_folder_of_a_run_in_progress_is_left_alone(tmp_path):
    with replacing(tmp_path) as scratch:
        put(scratch, NEW)
        refuse_unwritable(tmp_path)
    assert contents(tmp_path) == NEW


def test_runs_into_one_folder_take_turns(tmp_path):
    names, writing = [f"{n}.csv" for n in range(20)], []

    def run(number):
        with replacing(tmp_path, kind="plan") as scratch:
            writing.append(number)
            put(scratch, dict.fromkeys(names, str(number)))
            assert writing[-1] == number

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(run, range(12)))
    assert contents(tmp_path) == dict.fromkeys(names, str(writing[-1]))


def test_a_live_run_holds_the_folder_and_a_killed_one_does_not(tmp_path, monkeypatch):
    program = (
        "import pathlib, sys; from mineio.writers.folder import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    monkeypatch.setattr(folders, "LONGEST_WAIT", 0.1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="Another run"):
            write(tmp_path, NEW)
        other.kill()
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_a_result_that_is_open_in_excel_is_found_first(tmp_path, monkeypatch):
    write(tmp_path, NEW)

    def sharing_violation(path, _):
        if path.name == "plan.xlsx":
            raise PermissionError(13, "In use", str(path))

    monkeypatch.setattr(pathlib.Path, "rename", sharing_violation)
    with pytest.raises(InputError, match=r"plan\.xlsx is open"):
        refuse_unwritable(tmp_path)


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def denied(path, *_, **__):
        tries.append(path)
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(pathlib.Path, "mkdir", denied)
    monkeypatch.delattr(tempfile, "mkdtemp")
    with pytest.raises(InputError, match="out: Access is denied"):
        refuse_unwritable(tmp_path / "out")
    assert len(tries) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows has access lists in place of modes")
def test_results_are_written_where_others_may_read_them(tmp_path):
    (tmp_path / "usual").mkdir()
    with replacing(tmp_path) as scratch:
        assert {path.stat().st_mode for path in (scratch, scratch.parent)} == {
            (tmp_path / "usual").stat().st_mode
        }
