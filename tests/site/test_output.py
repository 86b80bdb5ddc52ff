"""A site's files may be links to the previous site's, so none is ever written into."""

import pytest

from rtcompare.site.output import Output


def test_a_file_that_exists_is_refused(tmp_path):
    Output(tmp_path).write("regions/a.html", "one")
    with pytest.raises(FileExistsError):
        Output(tmp_path).write("regions/a.html", "two")


def test_a_second_attempt_replaces_a_file_and_leaves_its_links_alone(tmp_path):
    Output(tmp_path).write("regions/a.html", "half a pa")
    (tmp_path / "link").hardlink_to(tmp_path / "regions/a.html")
    Output(tmp_path, again=True).write("regions/a.html", "a page")
    assert (tmp_path / "regions/a.html").read_text() == "a page"
    assert (tmp_path / "link").read_text() == "half a pa"
