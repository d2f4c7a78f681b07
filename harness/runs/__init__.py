"""Whole runs of a scenario: on the model, or on a testbed."""
