"""The price of a route's time: estimated from its outline, and exact from a walk along it."""
