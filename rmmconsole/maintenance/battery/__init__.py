"""Estimates the time that a battery has left."""
