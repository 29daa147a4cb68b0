"""GRAND: ranking, look-ups, and one file a search."""
