"""Showing the leaderboard: in a terminal, as rows of numbers, as a site and in the manual."""
