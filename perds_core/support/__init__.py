"""General helpers for arrays, text, caches and threads. They know nothing of emergency services."""
