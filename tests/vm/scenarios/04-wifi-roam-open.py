"""A roam there and back between access points that differ only in the room."""

from lab import roam_there_and_back

roam_there_and_back("open")
