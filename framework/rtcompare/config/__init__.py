"""Typed configuration: from a TOML file and the command line to what the engine needs."""
