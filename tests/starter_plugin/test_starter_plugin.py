import runpy
import tomllib

import pytest

from support.commands import contents, invoke
from support.environments import Environment, wheel


def test_after_pip_install_it_is_in_plugins_a_run_the_scores_and_the_site(tmp_path):
    user = Environment(tmp_path).install(wheel())
    user.succeed("rtcompare new-plugin 2step 'my plugin'")
    user.install("./my plugin")

    assert "2step" in set(user.succeed("rtcompare plugins").table["name"])
    assert "16 passed, 1 skipped" in user.succeed("cd 'my plugin' && python -m pytest -q").out
    (user.folder / "rtcompare.toml").write_text('[scoring]\nscenarios = ["clean"]\n')
    user.succeed(
        "rtcompare run --strict --source synthetic --region SIM-WAVES --workers 1 "
        "--estimator 2step --estimator cori"
    )
    status = user.succeed("rtcompare export status --estimator 2step").table
    assert set(status["status"]) == {"ok"}
    scores = user.succeed("rtcompare export scores --estimator 2step").table
    assert scores["mae"].min() < 0.1
    pages = [page.read_text() for page in (user.folder / "workspace/site").rglob("*.html")]
    assert any("Recent counts divided by the infectiousness" in page for page in pages)
    assert any("2step" in page and "Simulated waves" in page for page in pages)


@pytest.mark.parametrize("name", ["my-method", "2step", "class", "sources", "A_b--c_", "true"])
def test_any_valid_name_gives_a_package_with_that_estimator(tmp_path, name):
    assert invoke("new-plugin", name, tmp_path).code == 0
    project = tomllib.loads((tmp_path / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["rtcompare"][name]
    assert module.isidentifier()
    assert project["name"][-1].isalnum()
    assert runpy.run_path(str(tmp_path / module / "method.py"))["method"].name == name


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cori", "taken"),
        ("Cori", "taken"),
        ("consensus", "reserved"),
        ("my method", "only letters"),
    ],
)
def test_a_taken_or_invalid_name_is_refused(tmp_path, name, reason):
    assert reason in invoke("new-plugin", name, tmp_path / "new").error()
    assert not (tmp_path / "new").exists()


def test_a_name_whose_package_would_replace_another_is_refused(tmp_path, monkeypatch):
    invoke("new-plugin", "my-method", tmp_path / "first")
    monkeypatch.syspath_prepend(tmp_path / "first")
    assert "would replace" in invoke("new-plugin", "my_method", tmp_path / "second").error()


@pytest.mark.parametrize(("target", "reason"), [(".", "not empty"), ("README.md", "is a file")])
def test_nothing_is_overwritten(tmp_path, target, reason):
    (tmp_path / "README.md").write_text("mine")
    assert reason in invoke("new-plugin", "fresh", tmp_path / target).error()
    assert contents(tmp_path) == {"README.md": b"mine"}
