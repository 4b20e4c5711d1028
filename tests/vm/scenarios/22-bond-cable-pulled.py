"""Failover because the active port's cable is pulled."""

from lab import active_port, bond, cable, moved

bond("miimon=100")
cable("eth0", False)
moved("A", "B", active_port("eth1"))
