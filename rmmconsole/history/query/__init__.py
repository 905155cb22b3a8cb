"""Reads a log."""
