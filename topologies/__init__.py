"""Names, files and generators in; a NetworkX graph out.

Nodes are names, with `x` and `y` where known. Edges have what their source gives of `delay_ms_per_mb`,
`cost_per_mb`, `length` (a latency or a distance), `bandwidth_mbps` and `propagation_ms`.
The graph has a `name` and a `credit`.
"""

from topologies.errors import DownloadError, TopologyError
from topologies.named import load_topology

__all__ = ["DownloadError", "TopologyError", "load_topology"]
