"""Edge assembly crossover, after Nagata, Bräysy and Dullaert. `breed.py` says what is done when."""
