"""Cyclone files: ATCF decks, MET TC-Pairs, HURDAT2, IBTrACS and plain tables of positions."""

from analytics.read.tracks.reading import TrackFile, TrackReading, is_track_file, read_tracks
from analytics.read.tracks.storms import Pairing

__all__ = ["Pairing", "TrackFile", "TrackReading", "is_track_file", "read_tracks"]
