"""A local Label Studio and simulated projects, for the demo, the tests and the benchmarks."""
