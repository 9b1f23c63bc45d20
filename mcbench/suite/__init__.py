"""The frozen suite: its tracks, running a solver through them, and the scores of its entries."""
