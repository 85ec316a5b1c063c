"""The draft as part of the page's address, so that a refresh brings it back and a link gives a colleague a copy."""

import base64
import hashlib
import zlib
from dataclasses import replace
from functools import lru_cache

import streamlit as st

from dashboard.ui import session, text
from dashboard.ui.draft import Draft, current_draft
from perds_core import InputError, PerdsError, Scenario, Study

_LONGEST_IN_AN_ADDRESS = 4000
"""In characters. Proxies commonly refuse a request line of 8 kB."""
_LARGEST_BYTES = 10_000_000
_HELD = "~"
"""Starts the name of changes that are too long for an address."""


def _digest(scenario: Scenario) -> str:
    return hashlib.sha256(scenario.to_toml().encode()).hexdigest()[:24]


@lru_cache(maxsize=256)
def _held(name: str) -> list[Scenario]:
    """The server's place for the long scenario of that name. It is empty until one is put there."""
    return []


def _packed(scenario: Scenario) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(scenario.to_toml().encode(), 9)).decode()
    if len(packed) <= _LONGEST_IN_AN_ADDRESS:
        return packed
    name = _HELD + _digest(scenario)
    _held(name)[:] = [scenario]
    return name


def _unpacked(packed: str) -> Scenario:
    if packed.startswith(_HELD):
        if not _held(packed):
            raise InputError("They were too long for an address, and the server no longer has them.")
        return _held(packed)[0]
    unzipping = zlib.decompressobj()
    try:
        toml = unzipping.decompress(base64.urlsafe_b64decode(packed), _LARGEST_BYTES).decode()
    except (ValueError, zlib.error):
        toml = ""
    if not (toml and unzipping.eof):
        raise InputError("The address was cut short or altered.")
    return Scenario.from_toml(toml)


def query_for(draft: Draft) -> dict[str, str]:
    """Return the part of an address that stands for a draft.

    Args:
        draft: The scenario being edited.
    """
    if draft.scenario == draft.began_as:
        return {"scenario": draft.scenario.name} if draft.scenario.name else {}
    query = {"changes": _packed(draft.scenario)}
    if draft.began_as.name:
        query["since"] = _digest(draft.began_as)
    return query


def draft_from(study: Study, query: dict[str, str]) -> Draft:
    """Return the draft that an address stands for.

    Args:
        study: The open study.
        query: The address's parameters.

    Raises:
        InputError: If the address is damaged, or names a scenario that the study lacks.
    """
    names = study.scenario_names()
    if "changes" in query:
        scenario = _unpacked(query["changes"])
        saved = study.scenario(scenario.name) if scenario.name in names else Scenario()
        # If it has been saved since, a save from here must not pass for an edit of that version.
        return Draft(scenario, saved if _digest(saved) == query.get("since") else Scenario())
    if "scenario" not in query:
        return Draft()
    if query["scenario"] not in names:
        raise InputError(f"This study has no scenario called '{query['scenario']}'.")
    saved = study.scenario(query["scenario"])
    return Draft(saved, saved)


def _with_its_steps(draft: Draft) -> Draft:
    """After a refresh, Undo and Redo go on from where this browser was. A second tab gets copies of the steps."""
    last: Draft | None = session.browser_store().get("draft")
    if last is None or (last.scenario, last.began_as) != (draft.scenario, draft.began_as):
        return draft
    return replace(draft, earlier=[*last.earlier], undone=[*last.undone])


def keep_draft_in_address() -> None:
    """Take the draft from the address on a first visit, and from then on keep the address up to date."""
    if "drafts" not in st.session_state:
        try:
            draft = _with_its_steps(draft_from(session.current_study(), st.query_params.to_dict()))
            st.session_state["drafts"] = {session.study_path(): draft}
        except PerdsError as error:
            if st.query_params.keys() & {"scenario", "changes"}:
                text.leave_message("page", "warning", f"The changes in this link cannot be shown. {error}")
    if current_draft() != Draft():
        session.browser_store()["draft"] = current_draft()
    query = query_for(current_draft())
    for key in ("scenario", "changes", "since"):
        if key not in query and key in st.query_params:
            del st.query_params[key]
        elif st.query_params.get(key) != query.get(key):
            st.query_params[key] = query[key]
