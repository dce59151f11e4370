"""Builds validated tests from files, as they are described and as the study states."""

from tribofit.ingest.conditions import parse_conditions
from tribofit.ingest.inspection import Inspection, inspect_file
from tribofit.ingest.loading import is_excluded, load, load_all, load_leniently, read_file
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.restating import restated
from tribofit.ingest.rulings import ruling_in, stated_windows
from tribofit.ingest.stated import Stated, stated_conditions, support_files
from tribofit.validation import Fingerprint, Originals, check_name, facts, fingerprint

__all__ = [
    "Fingerprint",
    "IngestOptions",
    "Inspection",
    "Originals",
    "Stated",
    "check_name",
    "facts",
    "fingerprint",
    "inspect_file",
    "is_excluded",
    "load",
    "load_all",
    "load_leniently",
    "parse_conditions",
    "read_file",
    "restated",
    "ruling_in",
    "stated_conditions",
    "stated_windows",
    "support_files",
]
