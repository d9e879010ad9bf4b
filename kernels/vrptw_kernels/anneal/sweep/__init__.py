"""The exact price of a route's time under traffic or rests. Read `../sweep_layout.py`, and then `sweep.py`."""
