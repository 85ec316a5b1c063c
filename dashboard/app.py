"""The dashboard's entry point: `perds dashboard`, or `streamlit run dashboard/app.py` in a checkout."""

import sys
from contextlib import suppress
from pathlib import Path

import streamlit as st

FOLDER = Path(__file__).resolve().parent
if str(FOLDER.parent) not in sys.path:  # a checkout that was never installed
    sys.path.insert(0, str(FOLDER.parent))

from dashboard.ui import pinning, session, text, visitor  # noqa: E402
from dashboard.ui.draft_links import keep_draft_in_address  # noqa: E402
from dashboard.ui.kept_choices import keep_choices, restore_choices  # noqa: E402
from dashboard.ui.pages import page_script  # noqa: E402
from dashboard.warming import notices, warm_up  # noqa: E402
from dashboard.workarounds import stay_offline  # noqa: E402
from perds_core import MissingDataError, PerdsError  # noqa: E402
from perds_core.domain import local  # noqa: E402

# By menu. Each page has its folder (which is also its address), its title, its Material icon and its tooltip.
PAGES = {
    "": [("overview", "Overview", "map", "The verdict, and how well the stations cover the city.")],
    "How are we doing?": [
        ("performance", "Performance", "timer", "How the service really did, from its past calls."),
        ("hotspots", "Hotspots", "local_fire_department", "Where calls cluster, and how that is changing."),
        ("forecast", "Forecast", "trending_up", "The calls to expect, and each model's track record."),
    ],
    "Why are we late?": [
        ("why_late", "Why late", "troubleshoot", "Each late call's cause, and what each cure would win back."),
    ],
    "What if?": [
        ("what_if", "What-if", "alt_route", "Close roads, add traffic or move stations, and see who is affected."),
        ("critical_roads", "Critical roads", "report", "The roads and stations that you can least afford to lose."),
        ("roadworks", "Roadworks", "construction", "Planned closures over time, and those that clash."),
        ("simulation", "Simulation", "play_circle", "Run days of calls with busy units, and play them back."),
        ("compare", "Compare", "compare_arrows", "Whether a scenario, policy or fleet really does better."),
    ],
    "What should we do?": [
        ("plan", "Plan", "checklist", "Posts, units and shifts for a budget; growth; and move-up tables."),
        ("siting", "Station sites", "add_location_alt", "Where to add, move or close stations."),
        ("desk", "Desk", "headset_mic", "Report incidents, send units and watch them drive."),
        ("allocation", "Assign calls", "hub", "Assign a batch of calls to stations within their capacities."),
    ],
    "Can I trust it?": [
        ("calibration", "Model check", "tune", "Fit travel times to your trips, and check the match."),
        ("report", "Report", "description", "A monthly report, Standards of Cover or decision paper."),
    ],
    "Study": [
        ("set_up", "Set up", "drive_folder_upload", "Drop all your files at once."),
        ("import_data", "Import", "upload", "Bring in calls, stations, units, zones or demand points."),
        ("calls", "Calls", "call", "Add, edit and delete past calls."),
        ("data", "Data", "database", "Studies, roads, stations, units, dispatch rules and settings."),
    ],
}

stay_offline()
st.set_page_config(page_title="PERDS", page_icon=str(FOLDER / "ui" / "icon.svg"), layout="wide")
st.logo(str(FOLDER / "ui" / "logo.svg"), size="medium")
st.html(FOLDER / "ui" / "pages.css")
visitor.admit()
with suppress(PerdsError):  # the page says why a study will not open
    session.current_study()
page = st.navigation(
    {
        section: [
            st.Page(page_script(name), url_path=name, title=local().words(title), icon=f":material/{icon}:", help=about)
            for name, title, icon, about in pages
            if name not in ("set_up", "import_data") or session.can_edit()
        ]
        for section, pages in PAGES.items()
    },
    position="top",
)
restore_choices()
keep_draft_in_address()
keep_choices()  # a page that stops early never returns here
text.show_message("page", key="perds_page_message")
notices.show()
try:
    pinning.rests_on()
    page.run()
    keep_draft_in_address()  # the page may have changed it
    keep_choices()
except PerdsError as error:
    text.say("info" if isinstance(error, MissingDataError) else "error", str(error))
finally:
    warm_up()
