"""User units to integers, converted once. Every limit is rounded against the plan, so that a plan found on
the integers also holds in double precision."""
