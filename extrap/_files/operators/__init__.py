"""Kept only for the pickles of release 0.1.0, which name `given.Initial` here."""
