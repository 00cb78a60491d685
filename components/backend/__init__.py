"""What stands behind the page: the store, the cache and the workers."""
