"""Messages between this process and a child of its own, pickled over the child's standard input and output."""

import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO


def write(stream: IO[bytes], message: object) -> None:
    pickle.dump(pickle.dumps(message, pickle.HIGHEST_PROTOCOL), stream)
    stream.flush()


def payloads(stream: IO[bytes]) -> Iterator[bytes]:
    """Still pickled, since unpickling imports, which the thread that listens must leave to the one that works."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:  # The other side may end in mid-message.
        while True:
            yield pickle.load(stream)


def connect_to_parent(on_payload: Callable[[bytes], None]) -> IO[bytes]:
    """Returns the stream for a child's replies. The child ends when its input does, so it never outlives the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides.
    commands, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a library or a model prints must not garble the replies.

    def listen() -> None:
        for payload in payloads(commands):
            on_payload(payload)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return replies
