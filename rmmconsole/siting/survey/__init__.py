"""Obstacle tables and dated surveys."""
