"""The primary port is plugged in again, and the bond returns to it after updelay, when no carrier changes."""

from lab import active_port, ask, bond, brief, cable, moved, note

bond("miimon=100,primary=eth0,updelay=5000")
cable("eth0", False)
moved("A", "B", active_port("eth1"))
cable("eth0", True)
moved("B", "A", active_port("eth0"))
note(f"after a refresh: {brief(ask('refresh'))}")
