"""Imports any table of readings that has a time column."""
