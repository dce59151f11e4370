"""The reactions, driving torque and friction loss of a piston pump with worn crosshead guides."""
