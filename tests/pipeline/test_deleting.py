"""What a cluster's workers do not delete, the caller does. tests/engine has a real cluster."""

import errno
import socket
from pathlib import Path

import pytest

from rtcompare.engine import cluster
from rtcompare.pipeline.deleting import FEWEST_ENTRIES, DeletionJob, deleter
from rtcompare.store import Workspace


@pytest.fixture
def old_site(here):
    (pages := here / "old/pages").mkdir(parents=True)
    for number in range(FEWEST_ENTRIES):
        (pages / f"{number}.html").touch()
    return pages.parent


@pytest.mark.parametrize("on_another_disk", [False, True])
def test_a_folder_is_deleted_although_the_cluster_is_gone(old_site, monkeypatch, on_another_disk):
    def refuse(*_):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    if on_another_disk:
        monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.2)
    workspace = Workspace(Path("workspace"))
    with socket.socket() as silent, workspace.locked():
        silent.bind(("127.0.0.1", 0))
        deleter(f"tcp://127.0.0.1:{silent.getsockname()[1]}", workspace)(old_site)
    assert not old_site.exists()
    assert not list(workspace.store.glob(".draft-*"))


def test_a_job_follows_no_link_and_can_run_twice(here, old_site):
    (kept := here / "kept").mkdir()
    (kept / "notes.txt").touch()
    (old_site / "link").symlink_to(kept)
    (old_site / "pages/link").symlink_to(kept)
    for _ in range(2):
        DeletionJob(old_site, ["link", "pages"])(None)
    assert not list(old_site.iterdir())
    assert (kept / "notes.txt").exists()
