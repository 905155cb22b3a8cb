"""The Setup page. It is the only page that edits files and tests lines, so the CLI builds it."""
