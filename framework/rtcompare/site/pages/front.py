"""The pages that speak of the whole run."""

from dataclasses import dataclass

from ...fingerprint import file_checksum
from ..contents import Contents
from ..data.animation import animations
from ..output import Output
from . import monitor, navigation, overview, reference


@dataclass(frozen=True)
class FrontPages:
    def inputs(self, contents: Contents) -> object:
        """They draw on the manifest and on nearly every table, which also names the parts."""
        files = sorted(contents.run.folder.iterdir())
        return [file_checksum(file) for file in files if file.is_file()]

    def write(self, contents: Contents, output: Output) -> None:
        moving, outcomes = animations(contents), monitor.task_outcomes(contents)
        overview.write_overview(contents, output, moving)
        navigation.write_search_index(contents, output)
        navigation.write_animation(contents, output, moving)
        monitor.write_agreement(contents, output)
        monitor.write_alerts(contents, output)
        monitor.write_status(contents, output, outcomes)
        reference.write_methods(contents, output, outcomes)
        reference.write_sources(contents, output)
