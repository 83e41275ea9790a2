"""Beta regression, for a response between 0 and 1."""
