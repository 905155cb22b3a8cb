"""The format of the log: its tables, blocks and side files."""
