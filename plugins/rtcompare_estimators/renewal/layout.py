"""Positions in the model's daily state, and in its table of daily shocks.

The state holds log R, its slope, the reporting effects, the report being collected, and the log
infections of the last few weeks. Those sit in a ring, so that a new day overwrites the oldest.
"""

from .._tiles import TILE

WEEK = 7

LEVEL = 0
SLOPE = 1
BRIEF = 2
LASTING = 3
SHIFT = 4
# The error that all unfinished reports share. It is drawn on day 0, and never changes.
LATE = 5
WEEKDAY = 6
REPORT = WEEKDAY + WEEK
RING = REPORT + 1

# A shock has the column of the state that it moves. That of REPORT is the report's own noise.
INFECTION = RING
SHOCKS = INFECTION + 1


def in_whole_tiles(count: int) -> int:
    """Round a size up, since the loops take a tile's elements at a time."""
    return -(-count // TILE) * TILE
