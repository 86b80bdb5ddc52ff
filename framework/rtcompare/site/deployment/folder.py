"""Deploy to a folder, which is replaced as a whole."""

import shutil
from pathlib import Path

from ...model import InputError, Parameters


class FolderOptions(Parameters):
    path: Path
    """A folder that is new, empty, or was made by this publisher."""


def publish(site: Path, options: FolderOptions) -> str:
    from ...store.disk import replacing

    target, site = options.path.expanduser().resolve(), site.resolve()
    if target.is_relative_to(site) or site.is_relative_to(target):
        raise InputError(f"{target} and the workspace's site overlap. Give another `path`.")
    with replacing(target) as draft:
        shutil.copytree(site, draft, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return f"copied to {target}"
