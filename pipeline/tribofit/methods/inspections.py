"""Parts in service that are measured from time to time. There is no rig, and no second body."""

from tribofit.methods.method import Method

INSPECTIONS = Method(name="inspections", title="Inspections in service", bodies=(), can_scuff=False)
