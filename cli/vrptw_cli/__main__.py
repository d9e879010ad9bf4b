"""The process around a command: how it starts and ends."""

import contextlib
import gc
import os
import signal
import sys
import time

from vrptw_cli.terminal import interrupted


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused here, and slow to start on many cores.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(300_000)  # Imports make many objects and little garbage.
    try:
        from vrptw_cli.app import run

        # vroom-express calls a program of that name, which may be a link to this one.
        is_vroom = os.path.basename(sys.argv[0]).removesuffix(".exe") == "vroom"
        code = run(["vroom", *sys.argv[1:]] if is_vroom else None, head_start=time.process_time())
    except KeyboardInterrupt:
        code = interrupted()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    # A compilation in another thread cannot be asked to stop, and unloading Numba would overrun a short time limit.
    os._exit(code)


if __name__ == "__main__":
    main()
