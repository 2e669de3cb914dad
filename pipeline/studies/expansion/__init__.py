"""Generation expansion: its params, tables, stages and report. See docs/models/expansion.md."""
