"""The Data tab: how the files were read, what is in doubt, and the controls that change both."""

from components.panel import Section, Tab
from components.tabs.data import accounts, columns, doubts, overview

TAB = Tab(
    "data",
    "Data",
    (
        Section("overview", "", overview.panels, overview.controls),
        Section("columns", "Columns", columns.panels, columns.controls, instant=True),
        Section("storms", "Storms", columns.pairing_panels, columns.pairing_controls, instant=True),
        Section("doubts", "Doubts", doubts.panels, doubts.controls, summary=True, instant=True),
        Section("rows", "Rows", accounts.row_panels, instant=True),
        Section("notices", "Notices and settings", accounts.notice_panels, accounts.setting_controls, instant=True),
    ),
)
