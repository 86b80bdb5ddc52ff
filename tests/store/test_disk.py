import pytest

from rtcompare import InputError
from rtcompare.store import disk
from support.commands import contents


def fill(folder, name):
    with disk.replacing(folder) as draft:
        (draft / name).write_text(name)


@pytest.mark.parametrize("can_swap", [True, False])
def test_a_folder_is_replaced_as_a_whole(tmp_path, monkeypatch, can_swap):
    if not can_swap:
        monkeypatch.setattr(disk, "_exchange", lambda *_: False)
    fill(tmp_path / "site", "old")
    fill(tmp_path / "site", "new")
    assert set(contents(tmp_path)) == {"site/.rtcompare", "site/new"}


def test_a_failure_leaves_the_old_folder(tmp_path):
    fill(tmp_path / "site", "old")
    with pytest.raises(FileNotFoundError):
        fill(tmp_path / "site", "no/such/folder")
    assert set(contents(tmp_path)) == {"site/.rtcompare", "site/old"}


def test_a_death_between_two_renames_is_recovered_from(tmp_path):
    fill(tmp_path / "site", "old")
    (tmp_path / "site").rename(tmp_path / ".site.rtcompare-old")
    with pytest.raises(FileNotFoundError):
        fill(tmp_path / "site", "no/such/folder")
    assert "site/old" in contents(tmp_path)


def test_someone_elses_folder_is_refused(tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    with pytest.raises(InputError, match="not made by rtcompare"):
        fill(tmp_path, "new")
    assert contents(tmp_path) == {"thesis.txt": b"years of work"}
