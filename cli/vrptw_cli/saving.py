"""The files that commands write."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from vrptw_cli.terminal import note, show_error
from vrptw_plugin.errors import InputError, InputWarning, errors_in
from vrptw_plugin.io.formats.own_outputs import require_replaceable
from vrptw_plugin.io.output import format_of, require_writable, write_atomically
from vrptw_plugin.model.inputs import InputFile


def require_no_edits_lost(path: str, overwrite: bool, doubt: str) -> None:
    """For a file that is written to be edited. The `doubt` says what an earlier one may hold."""
    if not overwrite and os.path.exists(path) and os.path.getsize(path):
        raise InputError(f"{path}: is there already, and {doubt}; choose another name, or give --overwrite")


class Outputs:
    """The files that a command is to write. What could not be written is refused at once, before any work is spent."""

    def __init__(self, paths: Iterable[str], formats: Collection[str], overwrite: bool) -> None:
        self.suffixes = {path: format_of(path, formats) for path in paths}
        self._overwrite = overwrite
        for path in self.suffixes:
            require_writable(path)

    def require_nothing_lost(self, inputs: Collection[InputFile]) -> None:
        """Refuses to replace one of the `inputs`, or without --overwrite a file that is no output of ours."""
        for path in self.suffixes:
            require_replaceable(path, inputs, self._overwrite)

    def save_all(self, render: Callable[[str], str | bytes]) -> bool:
        """Tries every one, whatever becomes of the others, and returns whether all were written."""
        saved = True
        for path in self.suffixes:
            try:
                self._save(path, render)
            except InputError as error:
                show_error(error)
                saved = False
            except Exception as error:
                show_error(f"{path} is not written ({type(error).__name__}: {error}); try another extension")
                saved = False
        return saved

    def _save(self, path: str, render: Callable[[str], str | bytes]) -> None:
        """Each `InputError` that it raises names the path."""
        catching = warnings.catch_warnings(record=True, action="always", category=InputWarning)
        with errors_in(f"{path} is not written"), catching as caught:
            content = render(self.suffixes[path])
        require_replaceable(path, (), self._overwrite)  # Somebody may have saved a file there during the search.
        write_atomically(path, content)
        for warning in caught:
            note(f"Warning: {Path(path).name}: {warning.message}")
