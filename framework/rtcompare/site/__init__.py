"""The static site, built from a stored run alone."""
