"""Protocol drivers, which turn bytes into readings. They import no Qt, SQLite or console code."""
