"""The study in ``studies/trading``, and what ``hausflex trade`` shares with it.

See docs/models/trading.md.
"""
