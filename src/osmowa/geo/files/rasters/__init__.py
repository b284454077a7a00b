"""Population rasters: each cell with people is a weighted point at its center."""
