"""What every layer uses: time, paths, errors, translation, and reading users' files."""
