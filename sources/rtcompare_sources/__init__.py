"""The built-in data sources and benchmark scenarios."""
