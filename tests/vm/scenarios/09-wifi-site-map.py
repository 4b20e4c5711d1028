"""Roams between two access points whose DHCP servers have no address. Only the site map knows the rooms."""

from lab import BSSID, ask, check, later, roam_there_and_back, sh, write

rows = [f"{BSSID[place]},US,Leonia,Broad,1,{room}" for place, room in [("ap1", "A"), ("ap2", "B")]]
write("/tmp/map.csv", "\n".join(["bssid,country,city,street,number,room", *rows]))
sh("civic-agent map import /tmp/map.csv")
later("civic-agent map clear")
roam_there_and_back("psk", served=False)
source = ask()["location"]["source"]
check((source["method"], source["matched"]) == ("map", "bssid"), f"the source is {source}")
