"""What drives the library: Prefect flows, the schedule and the command line."""
