"""The engine: reductions over long series, the executors that run them, and observed time."""
