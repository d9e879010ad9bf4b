import signal

import pytest

import vrptw_plugin as vp
from tests.support import roads
from tests.support.paths import EXAMPLES, SHARED_DATA
from vrptw_cli.app import run
from vrptw_kernels.toolchain.cache import cache_folder


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A shell's background job ignores it, and so would the processes that tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public benchmark data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture
def square():
    """Checked by hand: 1-2-3 is 3 + 4 + 3 + 4 = 14 long and starts service at 3, 10 and 14; 4 alone is 10 long."""
    stops = [
        vp.Stop("1", 3, 0, demand=4, due=5, service=1),
        vp.Stop("2", 3, 4, demand=3, ready=10, due=12, service=1),
        vp.Stop("3", 0, 4, demand=3, due=30, service=1),
        vp.Stop("4", -5, 0, demand=6),
    ]
    return vp.Problem(stops, [vp.Vehicle(count=2, capacity=10)], [vp.Depot("0", 0, 0, due=40)])


@pytest.fixture(scope="session")
def demo():
    return vp.read(EXAMPLES / "demo100.txt")


@pytest.fixture(scope="session")
def town():
    return vp.read(EXAMPLES / "town/stops.csv", fleet=EXAMPLES / "town/fleet.csv")


@pytest.fixture
def save(tmp_path):
    def write(content, name="input.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def command(capsys):
    """Runs a command line in this process. Returns its exit code, output and errors."""
    return lambda *words: (run([str(word) for word in words]), *capsys.readouterr())


@pytest.fixture(scope="session")
def street_map(tmp_path_factory):
    return roads.prepare_map(tmp_path_factory.mktemp("map"))


@pytest.fixture
def road_cache(tmp_path, monkeypatch):
    """An empty one. The kernels keep theirs."""
    cache_folder()
    monkeypatch.setenv("VRPTW_PLUGIN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache/roads"


@pytest.fixture
def osrm(street_map, road_cache):
    with roads.real_server(street_map) as url:
        yield url


@pytest.fixture
def without_rows(monkeypatch):
    """Makes threads search as a cluster does, which cannot use the step on rows."""
    monkeypatch.setattr("vrptw_plugin.search.hybrid.on_rows.RowSearch.suits_the_best_plan", False)
