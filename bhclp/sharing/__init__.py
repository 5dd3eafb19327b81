"""The scenario format, its store, and links."""
