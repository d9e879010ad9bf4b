"""What the drop-in logs when it was given a GPU, and did without it."""

from vrptw_plugin.routing.drop_in.messages import GpuRound
from vrptw_plugin.search.gpu_notes import EndedEarlyNote, IdleGpuNote, LostGpuNote

_NO_ROUND = "The call ended before the GPU had finished a search."


def log_gpu_use(rounds: list[GpuRound]) -> None:
    """Logs at most one warning for a call. A round without the GPU does not count if it worked in another."""
    import logging  # It is slow to import, and a call on the CPU never needs it.

    notes = list(dict.fromkeys(note for each in rounds for note in each.notes))
    sentences: list[str] = [note for note in notes if isinstance(note, LostGpuNote)]
    if not sentences and not any(each.steps for each in rounds):
        # The first round is short on purpose, so its lack of time says nothing about the call.
        sentences = [note for note in notes if isinstance(note, IdleGpuNote) and not isinstance(note, EndedEarlyNote)]
        sentences = sentences or [_NO_ROUND]
    if sentences:
        logging.getLogger("vrptw_plugin").warning(" ".join(sentences))
