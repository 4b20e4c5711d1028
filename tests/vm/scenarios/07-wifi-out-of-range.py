"""The access point falls silent without a goodbye, and the supplicant finds the other by itself."""

from lab import (
    access_point,
    follow_radio,
    join_wifi,
    located,
    moved,
    note,
    undo,
    until,
    write,
)

access_point("ap1", "A")
join_wifi()
located("A")
access_point("ap2", "B", channel=6)
events = follow_radio()
# Radios hear each other only if their groups overlap.
group = "/sys/kernel/debug/ieee80211/phy1/hwsim/group"
write(group, "2")
undo.append(lambda: write(group, "1"))
note("ap1 is out of range")
at = until(lambda: [at for at, text in events if text.startswith("del station")], "beacon loss")[0]
moved("A", "B", at, limit=60)
