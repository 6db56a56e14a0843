"""The public classes and functions: they join the engine to files and plots."""
