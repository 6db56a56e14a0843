"""Mathematics as text. Each module here reads or writes one kind of thing.

All readers turn text into trees with `grammar/`. `arithmetic/` gives trees their values, and
`equations/`, `lists/` and `recurrences/` find what the statements of a text say.
"""
