"""One run from start to finish: fetch, score, estimate, compare, store, publish."""
