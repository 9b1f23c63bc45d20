"""The command line. This is the only code that imports Hydra; each command is one file."""
