"""When parts reach a limit, from repeated readings of them or from their observed lives."""
