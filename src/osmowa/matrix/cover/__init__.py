"""Choosing sites by whom they cover: the most weight for k sites, and the fewest for a share."""
