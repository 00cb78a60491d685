"""Speed and memory, beside a peer in one run. `make bench` runs them all."""
