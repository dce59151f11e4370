"""From reduced tests to calibrated laws: each specimen's own fit, then its group's."""

from tribofit.calibration.comparison import compare
from tribofit.calibration.group import fit_group
from tribofit.calibration.grouping import check_grouping, group_specimens, may_belong
from tribofit.calibration.parts import parts_by, suited
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.specimen import SpecimenFit, fit_specimen

__all__ = [
    "FitSpec",
    "SpecimenFit",
    "check_grouping",
    "compare",
    "fit_group",
    "fit_specimen",
    "group_specimens",
    "may_belong",
    "parts_by",
    "suited",
]
