"""The seam: every kind of control takes its votes and gold, and returns a `ControlConsensus`."""
