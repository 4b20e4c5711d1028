"""Roams between access points that differ only in the room. The first request after each is often lost."""

import statistics

from lab import check, note, roam_there_and_back

median = statistics.median(roam_there_and_back("psk", times=3))
note(f"median from the association to the new room: {median:.2f} s")
check(median < 1, f"the new room took a median of {median:.2f} s")
