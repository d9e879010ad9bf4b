"""Problems and plans in the user's own units, and the checker."""
