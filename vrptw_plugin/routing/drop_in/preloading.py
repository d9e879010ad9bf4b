"""Loading the search before a call needs it: at once, or in the background after a call that had no time for it."""

import atexit
import contextlib
import os
import threading

from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.routing.drop_in.messages import Done, Failed, Preload
from vrptw_plugin.routing.drop_in.serving import load_searches
from vrptw_plugin.routing.drop_in.sidecar import process_sidecar

_MOMENT = 0.05  # Seconds. A script that ends sooner after its call is not kept waiting for the loading.
_TIMEOUT = 1.0


def preload() -> None:
    """Loads the search now, so that even a short first call of `solve_model` or `warm_start` gains.

    That takes about a second, or some minutes if the search is yet to be compiled. With several cores, it also
    starts the child process in which the search runs.

    Raises:
        DeviceError: If the search cannot be loaded, here or in the child process.
    """
    load_now(in_a_child_too=available_cores() > 1)


def load_now(in_a_child_too: bool) -> None:
    loader.finish()
    _import_the_reading()
    load_searches()
    if in_a_child_too and (sidecar := process_sidecar()):
        try:
            sidecar.send(Preload())
            while (reply := sidecar.receive(_TIMEOUT)) != Done(Preload.number):
                if isinstance(reply, Failed):
                    raise DeviceError(f"the search could not be loaded in a child process: {reply.why}")
        finally:
            sidecar.release()
    loader.has_reading = loader.has_searches = True


def _import_the_reading() -> None:
    from vrptw_plugin.model import impossible  # noqa: F401
    from vrptw_plugin.routing.drop_in import repair  # noqa: F401
    from vrptw_plugin.routing.read import reading  # noqa: F401


class _Loader:
    """A thread that loads from the cache. It leaves compiling to a child process, which can be ended at any time."""

    def __init__(self) -> None:
        self.has_reading = self.has_searches = False
        self.is_urgent = False  # OR-Tools found no solution in the last call, so it has nothing to lose by waiting.
        self._thread: threading.Thread | None = None
        self._is_awaited, self._is_unwanted = threading.Event(), False
        self._has_asked_to_compile = False

    @property
    def is_loading(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def hurry(self, seconds: float) -> None:
        """Lets it have the interpreter for that long. OR-Tools holds that, so it hardly gets on during a search."""
        self._is_awaited.set()
        if self._thread:
            self._thread.join(seconds)

    def start(self, with_searches: bool) -> None:
        is_done = self.has_reading and (self.has_searches or not with_searches)
        if is_done or self.is_loading:
            return
        self._is_awaited.clear()
        self._is_unwanted = False
        self._thread = threading.Thread(target=self._load, args=(with_searches,), name="vrptw-loader", daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """Returns once no import is under way, as a fork and the end of the process need."""
        self._is_unwanted = True
        self._is_awaited.set()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()

    def _load(self, with_searches: bool) -> None:
        self._is_awaited.wait(_MOMENT)
        if self._is_unwanted:
            return
        with contextlib.suppress(Exception):  # The call that needs the search meets the same error, and reports it.
            _import_the_reading()
            self.has_reading = True
            if with_searches and not self._is_unwanted:
                self._load_searches()

    def _load_searches(self) -> None:
        from vrptw_kernels.toolchain.cache import from_the_cache_alone
        from vrptw_plugin.routing.drop_in import rounds  # noqa: F401
        from vrptw_plugin.search.builds import Build
        from vrptw_plugin.search.hybrid import policy  # noqa: F401
        from vrptw_plugin.search.loading import load_annealer

        try:
            with from_the_cache_alone():
                for build in Build:
                    load_annealer(build)
            self.has_searches = True
        except DeviceError:
            if not self._has_asked_to_compile and (sidecar := process_sidecar()):
                self._has_asked_to_compile = True
                sidecar.send(Preload())
                sidecar.release()


loader = _Loader()
atexit.register(loader.finish)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=loader.finish)
