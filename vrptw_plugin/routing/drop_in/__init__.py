"""Our search beside OR-Tools' own, on a user's model."""
