"""The whole monodromy group, from one tree of short paths."""
