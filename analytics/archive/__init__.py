"""One table for each site of an archive too large to read whole. See docs/archives.md."""

from analytics.archive.job import SiteResult
from analytics.archive.running import table_by_site

__all__ = ["SiteResult", "table_by_site"]
