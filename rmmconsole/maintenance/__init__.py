"""Maintenance checks, guided tests, statistics and records."""
