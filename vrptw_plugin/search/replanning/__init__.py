"""Planning the rest of a day that has begun."""
