"""Paths, params, files and commands: everything that connects the models to a study folder.

Of its Python names, only those in the ``__all__`` of ``readers``, ``plots`` and ``report`` are public.
"""
