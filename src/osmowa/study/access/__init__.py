"""From placed sites to who is served how well: figures, maps and files."""
