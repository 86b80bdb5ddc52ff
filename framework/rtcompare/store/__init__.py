"""Runs on disk. A run appears whole or not at all, and never changes afterwards."""

from .manifest import FORMAT_VERSION, EstimatorRecord, Manifest, PluginRecord, SourceRecord
from .run import Run
from .workspace import Workspace, cache_of
from .writer import RunWriter

__all__ = [
    "FORMAT_VERSION",
    "EstimatorRecord",
    "Manifest",
    "PluginRecord",
    "Run",
    "RunWriter",
    "SourceRecord",
    "Workspace",
    "cache_of",
]
