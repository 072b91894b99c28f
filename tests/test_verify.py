"""`verify`, the fingerprint, and the stored formats."""

import json
import shutil

import pytest
from helpers import STORED, command, read_json, study

from crackrisk.build.pipeline import check_case


@pytest.fixture
def folder(report, tmp_path):
    return shutil.copytree(report, tmp_path / "moved")


def edit_json(path, change):
    content = read_json(path)
    change(content)
    path.write_text(json.dumps(content), "utf-8")


def test_moved_folder_verifies_and_its_code_is_not_run(folder):
    for name in ("numpy.py", "crackrisk.py", "sitecustomize.py", "smolsky.ipynb"):
        (folder / "notebooks" / name).write_text("raise SystemExit(9)")
    out = command("verify", folder).stdout
    assert out == "Verified within a relative tolerance of 1e-06: weighted_cycle, smolsky.\n"


def test_whole_book_verifies(book):
    assert "Verified" in command("verify", book).stdout


def test_run_verifies_after_its_input_is_gone(file, tmp_path):
    loads = file("t,s\n0,0\n1,30\n2,5\n3,20")
    command("run", "density_m2", "-p", "spectrum", "{history: table.csv}", cwd=tmp_path)
    loads.unlink()
    assert "Verified" in command("verify", (tmp_path / "_build").rename(tmp_path / "x")).stdout


def test_each_difference_is_named(folder):
    next((folder / "inputs").rglob("*.csv")).write_text("max\n1")
    edit_json(folder / "results" / "smolsky.json", lambda c: c["results"]["life"].update(value=9))
    data = sorted((folder / "figures" / "smolsky").glob("*.csv"))[0]
    data.write_text(data.read_text("utf-8").replace("1", "2"), "utf-8")
    done = command("verify", folder, check=False)
    assert done.returncode == 1
    assert "charges é.csv has changed" in done.stdout
    assert "the result life is 9 s, now" in done.stdout
    assert f"the data figures/smolsky/{data.name} differs" in done.stdout


def test_edited_parameter_is_named(folder, cli):
    edit_json(folder / "results" / "smolsky.json", lambda c: c["parameters"].update(a0=1))
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert "the input a0 differs" in out


def test_another_runs_fingerprint_is_noticed(folder, cli):
    forged = {"fingerprint": "0" * 64}
    edit_json(folder / "results" / "smolsky.json", lambda c: c.update(forged))
    edit_json(folder / "provenance.json", lambda c: c["chapters"]["smolsky"].update(forged))
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert "not those that its fingerprint was made from" in out


def test_inputs_are_checked_under_another_notebook_too(folder, cli):
    changes = {"notebook": "0" * 64, "resolved": "0" * 64}
    edit_json(folder / "provenance.json", lambda c: c["chapters"]["smolsky"].update(changes))
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert "not those that its fingerprint was made from" in out


def test_record_cannot_name_a_file_outside_the_folder(folder, cli, file):
    outside = {"spectrum": str(file("max\n100"))}
    path = folder / "provenance.json"
    edit_json(path, lambda c: c["chapters"]["weighted_cycle"]["parameters"].update(outside))
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert "not among the recorded input files" in out


def test_another_version_is_reported_and_no_failure(folder, cli):
    edit_json(folder / "provenance.json", lambda c: c.update(crackrisk="0.0.1"))
    edit_json(folder / "provenance.json", lambda c: c["chapters"]["smolsky"]["packages"].clear())
    code, out, _ = cli("verify", folder)
    assert code == 0
    assert "another NumPy" in out
    assert "Made with crackrisk version 0.0.1" in out


@pytest.mark.parametrize("name", ["provenance.json", "results/smolsky.json"])
def test_newer_format_is_refused(name, folder, cli):
    edit_json(folder / name, lambda content: content.update(format=2))
    code, out, err = cli("verify", folder)
    assert code != 0
    assert "newer than this crackrisk reads" in out + err


def test_stored_case_of_format_1_opens_and_its_folder_verifies(cli):
    case, studies = check_case(STORED / "format-1" / "case.yml")
    stored = read_json(STORED / "format-1" / "output" / "results" / "risk_and_life.json")
    assert case.front == {"title": "Rib 7", "author": "Stress office", "revision": "1.10"}
    assert studies["risk_and_life"]["life"] == pytest.approx(stored["results"]["life"]["value"])
    code, out, _ = cli("verify", STORED / "format-1" / "output")
    assert code == 0, out


def test_fingerprint_follows_meaning_and_content_not_spelling_or_place(file):
    def fingerprint(text="max\n30", name="a.csv", **changes):
        return study("risk_and_life", spectrum=str(file(text, name)), **changes).fingerprint

    assert fingerprint() == fingerprint(name="other/b.csv") == fingerprint(a0="500 µm")
    assert len({fingerprint(), fingerprint("max\n31"), fingerprint(seed=2), fingerprint(a0=1)}) == 4
