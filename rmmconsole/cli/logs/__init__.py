"""Commands that read, fill and repair a log."""
