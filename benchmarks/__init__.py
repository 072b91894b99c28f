"""crackrisk beside its peers. `make bench` runs all of it; docs/benchmark.md has the method."""
