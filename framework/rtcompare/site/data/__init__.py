"""The files that programs and charts read. docs/site-data.md describes the public ones."""
