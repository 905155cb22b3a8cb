"""The one process that owns a station: its lines, its engine and its log. It holds no Qt."""
