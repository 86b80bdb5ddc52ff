"""Templates, styles and scripts of the comparison site."""
