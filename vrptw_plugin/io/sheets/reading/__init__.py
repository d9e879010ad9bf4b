"""Reading stops and vehicles by a setup. `problem.py` leads, and `table.py` gives the values of each role."""
