"""First breaks, time-distance curves, and the seabed's velocity from head waves."""
