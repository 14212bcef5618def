"""The benchmark. bench/run starts it; docs/development.md describes it."""
