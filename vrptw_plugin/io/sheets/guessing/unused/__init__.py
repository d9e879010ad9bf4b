"""Questions and warnings for the columns that play no part in the plan, but may hold a rule. `review.py` leads."""
