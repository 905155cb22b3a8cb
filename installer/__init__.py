"""Builds the Windows installer on Linux. docs/windows.md describes it."""
