"""VROOM's answers to its requests: steps, their times, and totals rounded as it rounds them."""
