"""A station, its profiles and its accounts, and their files."""
