"""Reads the reports that vendors' terminals save, and imports them into a log."""
