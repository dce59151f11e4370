"""The report with controls: a local page on which each change is an edit of the study file."""
