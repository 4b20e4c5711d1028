"""An e1000 under NetworkManager is unplugged, and plugged into another room before NetworkManager drops its lease."""

import re
import time

from lab import ask, cable, connection, jack, located, moved, note, serve

jack(0, "A")
connection("wired", "type ethernet ifname eth0")
located("A")
method = re.search(r"method>([^<]*)<", ask("pidf")["document"])[1]
note(f"{ask()['location']['source']}, PIDF method {method}")
time.sleep(2)
at = cable("eth0", False)
serve("jack0", "B")
time.sleep(2)
cable("eth0", True)
moved("A", "B", at, grace=1.2)
