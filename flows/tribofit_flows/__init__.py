"""What drives the library: Prefect flows, the schedule and the command line.

Prefect reads its settings when it is imported, so this package must be imported first.
"""

import os

from tribofit_flows.tuning import SERVE_PID, tune_process

_DEFAULTS = {
    # Lab data stays on the machine.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # A first start migrates the server's database, which takes longer than the default allows.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}

for _name, _value in _DEFAULTS.items():
    os.environ.setdefault(_name, _value)
if SERVE_PID in os.environ:
    tune_process()
