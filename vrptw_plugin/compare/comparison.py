"""A comparison's settings and results, and their JSON form."""

import platform
from dataclasses import asdict, dataclass, field
from importlib import metadata
from typing import Any

from vrptw_plugin import first_use
from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.compare.records import Record
from vrptw_plugin.io.json_text import FORMAT_VERSION, json_text, read_object, require_known_version
from vrptw_plugin.io.output import PathLike
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.inputs import InputFile
from vrptw_plugin.model.problem import Problem


def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def environment() -> dict[str, Any]:
    packages = ("vrptw-plugin", "ortools", "pyvrp", "pyvroom", "numba")
    versions = {name: version for name in packages if (version := installed_version(name))}
    return {
        "versions": versions | {"python": platform.python_version()},
        "machine": f"{platform.system()} {platform.machine()}",
        "cores": available_cores(),
    }


@dataclass
class Comparison:
    """The runs of a comparison. Print it, show it in a notebook, or `write` it.

    Attributes:
        settings: The time limits in seconds, the seeds, the workers, the device and the objective, by keyword.
        solvers: Each solver's settings in words, by its name.
        instances: For each problem or model, its `name`, `digest`, number of `stops`, `best_known` cost and `units`.
        command: The command that made it, with no folders or passwords. It is empty by default.
        environment: The `versions` of the packages, the `machine` and its `cores`. By default, this machine's.
        runs: A `Record` for each finished run. There are none by default.
    """

    settings: dict[str, Any]
    solvers: dict[str, str]
    instances: list[dict[str, Any]]
    command: str = ""
    environment: dict[str, Any] = field(default_factory=environment)
    runs: list[Record] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        self.problems: dict[str, Problem] = {}  # For the maps. These two are not stored.
        self.input_files: list[InputFile] = []

    @property
    def verdict(self) -> str:
        """A few sentences on who won, and by how much."""
        return str(first_use.load("vrptw_plugin.compare.rendering", "comparison_verdict")(self))

    def to_dataframe(self) -> Any:
        """Makes a table of the results, as in the CSV report.

        Returns:
            A pandas `DataFrame` with a row for each instance and solver, which holds the means over the seeds.

        Raises:
            ImportError: pandas is not installed.
        """
        return first_use.load("vrptw_plugin.compare.rendering", "comparison_frame")(self)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Writes the report.

        Args:
            path: The file. Its extension is the format: .html, .md, .csv or .json.
            overwrite: Whether to replace any file but an input. By default, only an empty one or an earlier output.

        Raises:
            InputError: The extension is another, or the file cannot be written or may not be replaced.
        """
        first_use.load("vrptw_plugin.compare.rendering", "write_comparison")(self, path, overwrite)

    def __str__(self) -> str:
        return str(first_use.load("vrptw_plugin.compare.rendering", "render_comparison")(".md", self))

    def _repr_html_(self) -> str:
        return str(first_use.load("vrptw_plugin.compare.page", "comparison_in_a_notebook")(self))

    def to_json(self, **more: Any) -> str:
        """Gives the comparison in the form that `load` opens.

        Args:
            **more: Further members for the JSON object.

        Returns:
            The JSON text.
        """
        return json_text({"format_version": FORMAT_VERSION, **more, **asdict(self)})

    @classmethod
    def load(cls, path: PathLike) -> "Comparison":
        """Opens a comparison that was written as .json.

        Args:
            path: The file.

        Returns:
            The comparison. It lacks the problems themselves, so its HTML report has no maps.

        Raises:
            InputError: The file cannot be read, is no saved comparison, or is of a later format.
        """
        document = read_object(source := Source.open(path))
        require_known_version(source, document)
        try:
            settings, solvers = dict(document["settings"]), dict(document["solvers"])
            instances = [dict(item) for item in document["instances"]]
            runs = [Record(**run) for run in document["runs"]]
            return cls(settings, solvers, instances, document["command"], dict(document["environment"]), runs)
        except (KeyError, TypeError, ValueError) as error:
            raise source.error(f"is not a saved comparison ({type(error).__name__}: {error})") from None
