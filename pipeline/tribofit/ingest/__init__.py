"""Builds validated tests from files, as they are described and as the study states."""

from tribofit.describing import described
from tribofit.ingest.conditions import parse_conditions
from tribofit.ingest.inspection import Inspection, inspect_file
from tribofit.ingest.loading import load, load_all, load_file, read_file
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.restating import restated
from tribofit.ingest.stated import Stated, stated_conditions, support_files
from tribofit.validation import Fingerprint, Originals, check_name, facts, fingerprint

__all__ = [
    "Fingerprint",
    "IngestOptions",
    "Inspection",
    "Originals",
    "Stated",
    "check_name",
    "described",
    "facts",
    "fingerprint",
    "inspect_file",
    "load",
    "load_all",
    "load_file",
    "parse_conditions",
    "read_file",
    "restated",
    "stated_conditions",
    "support_files",
]
