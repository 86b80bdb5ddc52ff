"""Plan estimation tasks and run them."""
