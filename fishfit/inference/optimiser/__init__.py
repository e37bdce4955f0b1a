"""The global optimum and its profiles. Others take `optimise`, `climb`, `Profiler` and `period_test`."""
