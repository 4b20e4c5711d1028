"""Closing the lid: logind tells NetworkManager, and the laptop wakes beside the other access point."""

from lab import (
    access_point,
    ask,
    brief,
    join_wifi,
    located,
    moved,
    note,
    sh,
    slept,
    stop,
    until,
    write,
)

first = access_point("ap1", "A")
join_wifi()
sh("nmcli connection modify office autoconnect yes")
located("A")
before = slept()
write("/sys/class/rtc/rtc0/wakealarm", "0")
write("/sys/class/rtc/rtc0/wakealarm", "+20")
note("systemctl suspend")
sh("systemctl suspend")
until(lambda: slept() > before + 1, "suspend")
woke = note(f"awake; the first status is {brief(ask())}")
# The guest's access points do not outlive its suspend, so the second starts only now.
stop(first)
access_point("ap2", "B", channel=6)
moved("A", "B", woke, grace=0, limit=60)
