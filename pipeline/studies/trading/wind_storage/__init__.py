"""The trading study's cases of wind power with storage. See docs/models/wind-storage.md."""
