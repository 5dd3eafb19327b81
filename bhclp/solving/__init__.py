"""From a study and its settings to a frontier."""
