"""Who is within a limit of a site: scoring a plan, the most for k sites, and the fewest sites."""
