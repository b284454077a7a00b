"""Where data comes from: addresses, downloads, the cache and Geofabrik."""
