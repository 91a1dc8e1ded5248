"""The hypercube model, exact and approximate, and the dispatch orders that it ranks."""
