"""The config's schema and its loader."""
