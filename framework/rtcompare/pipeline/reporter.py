"""How the pipeline tells whoever started it what is going on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[int, int], None]
"""Takes the steps done and the steps in all."""


class Reporter:
    """Says nothing. The command line's subclass prints."""

    def note(self, message: str) -> None:
        """Something worth knowing."""

    def warn(self, message: str) -> None:
        """Something that went wrong without stopping the work."""

    @contextmanager
    def progress(self, label: str) -> Iterator[Progress]:
        yield lambda done, total: None
