"""The report document model, and its writers for PDF, xlsx and plain text."""
