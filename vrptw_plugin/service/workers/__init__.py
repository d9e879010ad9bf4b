"""What runs in the worker processes, which read every request body and make every plan."""
