"""The welfare optimum of a model of players."""
