"""Problems and plans in the user's own units, their integer form, and the checker."""
