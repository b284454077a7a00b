"""Lower bounds that hold against every allowed site on a network."""
