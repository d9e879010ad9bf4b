"""The exact price of a route's time under traffic or rests. Start reading at `layout.py`, and then `sweep.py`."""
