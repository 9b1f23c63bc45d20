"""What is possible at all, whatever the solver."""
