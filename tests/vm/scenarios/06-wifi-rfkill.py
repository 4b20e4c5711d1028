"""Aeroplane mode, and back in another room."""

import glob
import time

from lab import (
    access_point,
    interface,
    join_wifi,
    located,
    moved,
    note,
    serve,
    sh,
    undo,
    write,
)

access_point("ap1", "A")
join_wifi()
sh("nmcli connection modify office autoconnect yes")
located("A")
switch = glob.glob("/sys/class/net/wlan0/phy80211/rfkill*/soft")[0]
time.sleep(2)
write(switch, "1")
undo.append(lambda: write(switch, "0"))
at = note("blocked")
serve("ap1", "B")
time.sleep(3)
note(str(interface("wlan0")))
write(switch, "0")
note("unblocked")
moved("A", "B", at, limit=60)
