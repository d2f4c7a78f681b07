"""How reading or making a network fails."""


class TopologyError(Exception):
    """Bad input. The message names the file, the place and the cause."""


class DownloadError(TopologyError):
    """A named map is neither here nor to be had. The message says which file to put where."""
