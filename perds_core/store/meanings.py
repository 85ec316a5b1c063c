"""The meanings of agencies' words in the study file, and which of them are only guesses."""

from sqlite3 import Connection

from perds_core.domain.services import Meanings
from perds_core.store import imports, records

_GUESSED = "guessed meanings"


def read_meanings(db: Connection) -> tuple[Meanings, Meanings]:
    """Return the meanings that are the user's own, and the guesses on which some stored calls still rest.

    Format 1 did not tell the two apart, so all of its meanings count as the user's.

    Args:
        db: An open transaction.
    """
    guessed_values = records.read_documents(db, _GUESSED)
    in_use = {pair for past in imports.read_imports(db) for pair in past.columns.items()}
    own: Meanings = {}
    guessed: Meanings = {}
    for field, columns in records.read_documents(db, "meanings").items():
        for header, words in columns.items():
            guesses = set(guessed_values.get(field, {}).get(header, ()))
            own.setdefault(field, {})[header] = {value: words[value] for value in words if value not in guesses}
            if (field, header) in in_use:
                guessed.setdefault(field, {})[header] = {value: words[value] for value in words if value in guesses}
    return own, guessed


def write_meanings(db: Connection, meanings: Meanings, *, are_the_users: bool) -> None:
    """Store some meanings beside the others. A guess never replaces one of the user's.

    Args:
        db: An open transaction.
        meanings: The new ones.
        are_the_users: Whether the user gave them.
    """
    own, _ = read_meanings(db)
    for field, columns in meanings.items():
        known = records.read_document(db, "meanings", field) or {}
        guessed = records.read_document(db, _GUESSED, field) or {}
        for header, words in columns.items():
            users = own.get(field, {}).get(header, {}) | (words if are_the_users else {})
            known[header] = known.get(header, {}) | words | users
            guessed[header] = sorted(known[header].keys() - users.keys())
        records.write_document(db, "meanings", field, known)
        records.write_document(db, _GUESSED, field, guessed)
