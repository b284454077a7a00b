"""Ways to choose centers that need no coreset, so that coresets can be built on them."""
