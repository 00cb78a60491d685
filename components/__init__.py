"""The dashboard: shell, store, cache and tabs."""
