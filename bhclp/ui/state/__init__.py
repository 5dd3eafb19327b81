"""All that the dashboard remembers. Nothing here draws. docs/architecture.md says what lives where."""
