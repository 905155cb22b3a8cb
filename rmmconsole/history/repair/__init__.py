"""Checks, backs up, restores and salvages a log."""
