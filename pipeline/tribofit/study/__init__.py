"""The study file, and the steps that carry it out."""
