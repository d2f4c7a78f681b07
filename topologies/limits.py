"""The sizes past which input is refused."""

MAX_BYTES = 100_000_000
MAX_DEPTH = 50
MAX_NAME = 200
MAX_SWITCHES = 50_000
MAX_LINKS = 250_000
LARGEST = 1e15
"""No sum or product of such figures overflows."""
TOO_DEEP = f"nested more deeply than the limit of {MAX_DEPTH} levels"
