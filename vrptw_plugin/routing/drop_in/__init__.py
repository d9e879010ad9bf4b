"""Our search beside OR-Tools' own, on a user's model."""

import time

IMPORT_BEGAN = time.perf_counter()
