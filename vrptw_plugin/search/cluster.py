"""Connecting to a Dask scheduler."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from vrptw_plugin.errors import InputError, install_line

_CONNECT_SECONDS = 10


@contextmanager
def connected(address: str | None) -> Iterator[tuple[Executor | None, int | None]]:
    """The cluster's executor and its number of threads; both None without an address."""
    if address is None:
        yield None, None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask: {install_line('cluster')}") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"there is no Dask scheduler at {address}: {error}") from None
    try:
        if not (threads := sum(client.nthreads().values())):
            raise InputError(f"the scheduler at {address} has no workers; start some with: dask worker {address}")
        yield client.get_executor(pure=False), threads
    finally:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Cancelled jobs are expected here.
        client.close(timeout=2)
