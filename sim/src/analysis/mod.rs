//! What a trace is like, and how its ratios depend on the size of the cache.
