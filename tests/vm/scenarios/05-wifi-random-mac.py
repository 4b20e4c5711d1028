"""NetworkManager's MAC randomisation: every connection has another address."""

import time

from lab import access_point, join_wifi, located, moved, note, read, serve, sh

access_point("ap1", "A")
join_wifi(settings="wifi.cloned-mac-address random")
located("A")
note(read("/sys/class/net/wlan0/address"))
time.sleep(2)
serve("ap1", "B")
at = note("reconnecting")
sh("nmcli connection up office")
moved("A", "B", at, grace=3)
note(read("/sys/class/net/wlan0/address"))
