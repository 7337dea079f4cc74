"""A proven lower bound on the best possible cost. docs/certificate.md derives it."""
