"""The frame around the tabs: pages, selectors, routes and guards."""
