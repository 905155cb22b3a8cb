"""Checks a station and the computer that it runs on, and packs a zip for support."""
