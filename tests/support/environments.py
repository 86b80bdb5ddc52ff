"""Fresh virtual environments, made without the network."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from functools import cache
from pathlib import Path

from support.commands import Done

ROOT = Path(__file__).parents[2]
PROJECT = (
    "pyproject.toml",
    "README.md",
    ".gitignore",
    "framework",
    "plugins",
    "sources",
    "site_templates",
)
OFFLINE_PIP = {
    "PIP_NO_INDEX": "1",
    "PIP_NO_DEPS": "1",
    # pip reads this variable the other way round: 0 turns isolation off.
    "PIP_NO_BUILD_ISOLATION": "0",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_NO_CACHE_DIR": "1",
    "PIP_NO_COMPILE": "0",
}


@cache
def _scratch():
    return tempfile.TemporaryDirectory(prefix="rtcompare-tests-")


@cache
def _libraries():
    """Links to this environment's packages, without rtcompare and its plugins."""
    (folder := Path(_scratch().name, "libraries")).mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "rtcompare" not in entry.name:
            (folder / entry.name).symlink_to(entry)
    return folder


def copy_project(folder):
    folder.mkdir()
    for name in PROJECT:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, folder)
    for licence in ROOT.glob("LICEN*"):
        shutil.copy(licence, folder)
    return folder


@cache
def wheel():
    folder = Path(_scratch().name, "dist")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


class Environment:
    """It has rtcompare's dependencies, and a working directory outside the checkout."""

    def __init__(self, folder):
        self.home, self.folder = folder / "venv", folder / "work"
        self.folder.mkdir()
        venv.create(self.home, symlinks=True)
        packages = next(self.home.glob("lib/*/site-packages"))
        (packages / "libraries.pth").write_text(f"{_libraries()}\n")

    def shell(self, command):
        """Run a command as a user would, with the environment activated."""
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        variables["PATH"] = f"{self.home / 'bin'}{os.pathsep}{variables['PATH']}"
        done = subprocess.run(
            command,
            shell=True,
            cwd=self.folder,
            env=variables | OFFLINE_PIP,
            capture_output=True,
            encoding="utf-8",
            timeout=900,
        )
        return Done(done.returncode, done.stdout, done.stderr)

    def succeed(self, command):
        done = self.shell(command)
        assert done.code == 0, f"{command}\n{done.out}\n{done.err}"
        return done

    def install(self, what):
        self.succeed(f"python -m pip install '{what}'")
        return self
