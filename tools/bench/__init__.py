"""The benchmark. docs/performance.md says what it measures and how to add a suite."""
