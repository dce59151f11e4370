"""What a results folder records that Prefect has yet to hear of. This needs no Prefect itself."""

from tribofit.results import Alert
from tribofit.store.folder import Store
from tribofit.study.outcome import Outcome

FLOW_RUN = "flow-run"  # the memo that names the flow run which holds the folder, or died with it


def announced_as(alerts: list[Alert]) -> dict[str, Alert]:
    """By the text under which the store knows each."""
    return {alert.model_dump_json(): alert for alert in alerts}


def is_anything_owed(outcome: Outcome, store: Store) -> bool:
    told = store.catalogue.announced() == announced_as(outcome.results.alerts).keys()
    return not told or bool(store.catalogue.memo(FLOW_RUN))
