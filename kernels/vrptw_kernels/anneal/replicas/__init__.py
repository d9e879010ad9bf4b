"""The annealer for a card: many small groups of neighbouring routes at once, with several replicas of each."""
