"""Sequences that a linear recurrence defines: their terms, generating function and growth."""
