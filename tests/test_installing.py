"""Installed from a wheel or from git, rtcompare works without its checkout."""

import subprocess
import zipfile

import pytest

from support.environments import Environment, copy_project, wheel


def git_url(folder):
    copy_project(folder)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "The project"]):
        subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("origin", [lambda _: wheel(), git_url], ids=["wheel", "git"])
def test_the_main_job_runs_on_the_starter_configuration(tmp_path, origin):
    user = Environment(tmp_path)
    assert "No module named" in user.shell("python -c 'import rtcompare'").err
    user.install(origin(tmp_path / "repository"))

    user.succeed("rtcompare init")
    # The publishers are out of reach, so the starter's synthetic source has to carry the run.
    user.succeed("rtcompare run --estimator cori --profile aligned --no-score --workers 1")

    assert len(user.succeed("rtcompare export estimates --region SIM-WAVES").table) > 100
    site = user.folder / "workspace/site"
    assert "Simulated waves" in (site / "index.html").read_text()
    assert {".css", ".js"} <= {file.suffix for file in site.rglob("*")}


def test_the_wheel_is_typed_and_holds_only_the_four_packages():
    names = zipfile.ZipFile(wheel()).namelist()
    packages = {name.partition("/")[0] for name in names if "dist-info" not in name}
    assert packages == {"rtcompare", "rtcompare_estimators", "rtcompare_sources", "rtcompare_theme"}
    assert "rtcompare/py.typed" in names
