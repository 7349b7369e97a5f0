"""The caches that the lab can record."""
