"""Generators of games and files, each from a seed."""
