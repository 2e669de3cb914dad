"""Fleets behind HTTP, for AMIRIS and other market models. See docs/how-to/amiris.md.

The routes are public, and these names are not.
"""

from surrogates.server.app import create_app
from surrogates.server.fleet import Fleet, PriceRule, Scheduler
from surrogates.server.listening import listen, serve, url

__all__ = ["Fleet", "PriceRule", "Scheduler", "create_app", "listen", "serve", "url"]
