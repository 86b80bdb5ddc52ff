"""The built-in estimators: one plugin per paper, the baselines and `renewal`."""
