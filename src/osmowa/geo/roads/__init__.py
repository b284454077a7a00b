"""From OSM ways to a graph of roads, and from points to places on that graph."""
