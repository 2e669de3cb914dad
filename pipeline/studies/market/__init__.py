"""The market with households in it: its tables, inputs, runs and report. See docs/models/market.md."""
