"""Close the gap of a first answer: prices bound it, and point to better centers."""
