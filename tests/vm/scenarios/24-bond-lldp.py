"""Each port of a bond has a switch that sends its room by LLDP-MED. Only the active port's counts."""

from lab import (
    active_port,
    advertise,
    ask,
    cable,
    check,
    connection,
    jack,
    located,
    moved,
)

for n, room in enumerate("AB"):
    jack(n, None)
    advertise(f"jack{n}", room)
connection("bond", "type bond ifname bond0 bond.options mode=active-backup,miimon=100,primary=eth0", up=False)
for nic in "eth0", "eth1":
    connection(f"port-{nic}", f"type ethernet ifname {nic} master bond0")
located("A")
cable("eth0", False)
moved("A", "B", active_port("eth1"))
source = ask()["location"]["source"]
check((source["method"], source["interface"]) == ("lldp-med", "bond0"), f"the source is {source}")
