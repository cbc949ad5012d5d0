"""The global check of a large game of the paper's kind in one compiled pass over each firm."""
