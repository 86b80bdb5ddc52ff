"""The Python calls. Each is exported from `rtcompare`, and docs/python.md describes them."""
