"""From sheets with roles to a dataset: `extract`, `matching`, `timing`, `grouping`, then `build`."""
