"""The notes which say that a GPU did less than it was asked to. Each is a string whose class tells its kind."""


class IdleGpuNote(str):
    """Says why the GPU made no step."""


class EndedEarlyNote(IdleGpuNote):
    """The search ended before the GPU's first step. A longer one might have used the GPU."""


class LostGpuNote(str):
    """Says how the GPU dropped out in mid-search."""
