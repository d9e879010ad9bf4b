"""The default search. `policy.py` says what is done when."""
