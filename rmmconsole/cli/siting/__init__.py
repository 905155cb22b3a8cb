"""Commands for site protection."""
