"""Annealing over ruin-and-recreate steps. Start reading at `step.py`; `layout.py` has the data."""
