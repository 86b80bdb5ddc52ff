"""What the publishers' sources have in common. Not part of the public API."""
