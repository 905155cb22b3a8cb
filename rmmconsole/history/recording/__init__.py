"""Writes a live log, and survives its being moved, overwritten or damaged."""
