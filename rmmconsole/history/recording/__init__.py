"""Writes a live log, and keeps it whole through accidents."""
