"""Plays a log back, and searches its events."""
