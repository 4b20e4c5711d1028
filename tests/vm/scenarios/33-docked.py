"""Docked: the jack's LLDP-MED gives the room, and the site map has another for the access point in use."""

from lab import (
    BSSID,
    access_point,
    advertise,
    ask,
    cable,
    check,
    connection,
    jack,
    join_wifi,
    later,
    located,
    sh,
    write,
)

write("/tmp/map.csv", f"bssid,country,state,city,street,number,room\n{BSSID['ap1']},US,NJ,Leonia,Broad,1,W")
sh("civic-agent map import /tmp/map.csv")
later("civic-agent map clear")
access_point("ap1", None, net="10.0.1")
join_wifi()
located("W")

jack(0, None)
connection("dock", "type ethernet ifname eth0")
advertise("jack0", "A")
located("A")
status = ask()
check([place["source"].get("matched") for place in status["candidates"]] == ["bssid"], f"the status is {status}")
check("because it is for this very switch port" in sh("civic-agent status"), "status does not say why the jack won")

cable("eth0", False)
located("W")
