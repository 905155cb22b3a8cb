"""Edits and reviews a station file, tests connections and imports register lists."""
