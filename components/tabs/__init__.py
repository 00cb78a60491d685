"""One module or folder per tab, each exposing `TAB`."""
