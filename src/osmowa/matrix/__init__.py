"""Choose k columns of a cost matrix, and prove how good the choice is."""
