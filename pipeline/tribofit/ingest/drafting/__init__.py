"""A first study file, drafted from the files in a folder."""

from tribofit.ingest.drafting.text import draft_study

__all__ = ["draft_study"]
