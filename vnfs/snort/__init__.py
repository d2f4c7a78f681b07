"""The subset of Snort's rule language that the IDS understands. A bad rule raises ValueError."""
