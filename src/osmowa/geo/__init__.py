"""From files and downloads to points in a metric CRS. Nothing here knows of clustering."""
