"""What users set: ``params.yaml`` in sections by what reads them, and the tables under ``data/``."""
