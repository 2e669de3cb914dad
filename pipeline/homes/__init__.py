"""Real homes, one or a street, each with all its devices behind its own connection."""
