"""Comparative statics: a game, solved over a range of one or two of its numbers."""
