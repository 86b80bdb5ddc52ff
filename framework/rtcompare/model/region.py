"""Places."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Region:
    """A place. Level 0 is a country, 1 a state, 2 a county."""

    key: str
    name: str
    parent: str | None = None
    level: int = 0
    population: float | None = None

    @classmethod
    def from_key(cls, key: str, name: str, population: float | None = None) -> Self:
        """A region whose parent and level follow from a key such as `US_CA_06037`."""
        parent, _, _ = key.rpartition("_")
        return cls(key, name, parent or None, key.count("_"), population)
