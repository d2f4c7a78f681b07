import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import topohub

from harness.common.errors import MachineError
from harness.scenario import MapUnavailableError, build_scenario
from tests import public_data
from tests.public_data import public_file
from tests.topologies.samples import INTRA
from topologies import DownloadError, TopologyError, load_topology
from topologies.download import Remote, fetch, find
from topologies.named import NETWORKS, Named, topohub_files

CONTENT = INTRA.encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/silent":
            self.server.finished.wait()
            return
        body = {"/map": CONTENT, "/other": CONTENT.upper(), "/long": CONTENT * 1000}.get(self.path)
        self.send_response(404 if body is None else 200)
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server, an empty cache, and `server.remote(path)` for the sample map at that path."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("MECAST_DATA", raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.finished = [], threading.Event()
        server.remote = lambda path: Remote(
            f"http://127.0.0.1:{server.server_port}{path}",
            "sample.intra",
            len(CONTENT),
            hashlib.sha256(CONTENT).hexdigest(),
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_a_map_is_downloaded_once(server, monkeypatch):
    monkeypatch.setitem(
        NETWORKS, "sample", Named(server.remote("/map"), "", "its makers", "rocketfuel-intra")
    )
    for _ in range(2):
        graph = load_topology("sample")
        assert (graph.name, graph.graph["credit"], len(graph.edges)) == ("sample", "its makers", 4)
    assert server.asked == ["/map"]


def test_a_damaged_cache_is_replaced(server):
    fetch(server.remote("/map")).write_bytes(CONTENT.upper())
    assert fetch(server.remote("/map")).read_bytes() == CONTENT


def test_the_data_folder_is_searched_by_checksum(server, tmp_path, monkeypatch):
    folder = tmp_path / "data" / "deep"
    folder.mkdir(parents=True)
    (folder / "sample.intra").write_bytes(CONTENT.upper())
    (folder / "some name.csv").write_bytes(CONTENT)
    monkeypatch.setenv("MECAST_DATA", str(folder.parent))
    monkeypatch.setitem(NETWORKS, "sample", Named(server.remote("/map"), "", "", "rocketfuel-intra"))
    assert dict(load_topology("sample").edges["c", "d"]) == {"length": 40}
    assert server.asked == []


@pytest.mark.parametrize(
    ("path", "cause", "timeout_s"),
    [
        ("/gone", "404", 60),
        ("/other", "SHA-256", 60),
        ("/long", "SHA-256", 60),
        ("/silent", "timed out", 0.2),
    ],
)
def test_a_failed_download_says_which_file_to_put_where(server, tmp_path, path, cause, timeout_s):
    remote = server.remote(path)
    with pytest.raises(DownloadError, match=cause) as failure:
        fetch(remote, timeout_s=timeout_s)
    assert f"save {remote.url} as {tmp_path}/cache/mecast/sample.intra" in str(failure.value)
    assert not (tmp_path / "cache").exists()


def test_scenarios_tell_a_failed_download_from_bad_input(server, monkeypatch):
    monkeypatch.setitem(NETWORKS, "sample", Named(server.remote("/gone"), "", ""))
    with pytest.raises(MapUnavailableError, match=r"\Asample: [^\n]*MECAST_DATA[^\n]*\Z") as failure:
        build_scenario({"topology": "sample"})
    assert isinstance(failure.value, MachineError)


def test_test_data_is_downloaded_unless_a_true_copy_lies_beside_the_checkout(server, tmp_path, monkeypatch):
    monkeypatch.setattr(public_data, "LOCAL", tmp_path / "beside")
    monkeypatch.setattr(public_data, "REMOTES", {"a": server.remote("/map"), "b": server.remote("/gone")})
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="404"):
        public_file("b")
    copy = tmp_path / "beside" / "maps" / "a"
    copy.parent.mkdir(parents=True)
    copy.write_bytes(CONTENT)
    assert public_file("a") == copy
    copy.write_bytes(CONTENT.upper())
    assert public_file("a").read_bytes() == CONTENT
    assert server.asked == ["/gone", "/map"]


@pytest.mark.parametrize(
    ("name", "size"),
    [("geant-full", (40, 61)), ("as1755", (87, 161)), ("as1755-routers", (172, 381)), ("as4755", (121, 228))],
)
def test_the_papers_networks_match_their_checksums(monkeypatch, name, size):
    monkeypatch.setenv("MECAST_DATA", str(public_file(NETWORKS[name].source.filename).parent))
    assert find(NETWORKS[name].source), "loading it would start a download"
    graph = load_topology(name)
    assert (len(graph), len(graph.edges)) == size


@pytest.mark.parametrize("name", ["geant", "GÉANT", "topozoo/Geant2012", "geant2012"])
def test_geant_needs_no_download(name):
    graph = load_topology(name)
    assert (len(graph), len(graph.edges)) == (37, 58)
    assert "NO" in graph and "Topology Zoo" in graph.graph["credit"]


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_topohub_agrees_with_its_own_counts():
    small = [key for key, path in topohub_files().items() if path.stat().st_size < 60_000]
    for key in small[::10]:
        graph, stats = load_topology(key), topohub.get(key)["graph"]["stats"]
        assert (len(graph), len(graph.edges)) == (stats["nodes"], stats["links"]), key
    assert len(small) > 200


def test_a_file_never_takes_a_real_networks_name(tmp_path):
    (tmp_path / "geant").write_text(INTRA)
    assert len(load_topology("geant", tmp_path)) == 37


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("as1575", "did you mean 'as1755'"),
        ("abilene", "sndlib/abilene or topozoo/Abilene"),
        ("absent.gml", "absent.gml: cannot read this file"),
    ],
)
def test_unknown_names_get_help(name, message):
    with pytest.raises(TopologyError, match=message):
        load_topology(name)
