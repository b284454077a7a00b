"""Small weighted point sets that stand in for large ones."""
