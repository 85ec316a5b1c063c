"""The passwords, tokens and identity provider that a server accepts. No message here repeats a secret."""

import hmac
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from perds_core import InputError
from perds_core.support import listing, suggest

Role = Literal["viewer", "editor"]
ROLES: tuple[Role, ...] = ("editor", "viewer")
FILE_VARIABLE = "PERDS_SECRETS"
_SHORTEST = {"password": 10, "tokens": 20}
_KEYS = [*(f"{role}_{kind}" for role in ROLES for kind in _SHORTEST), "editors", "viewers"]
_OIDC_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")


def _role_of(offered: str, secrets: Mapping[str, Role]) -> Role | None:
    typed = offered.encode(errors="replace")
    matches = [role for secret, role in secrets.items() if hmac.compare_digest(typed, secret.encode(errors="replace"))]
    return matches[0] if matches else None


@dataclass(frozen=True, repr=False)
class Credentials:
    """All that a server accepts.

    Attributes:
        passwords: Each password's role.
        tokens: Each API token's role.
        people: The role of each e-mail address, or `@domain`.
        oidc: Streamlit's `[auth]` table.
    """

    passwords: dict[str, Role] = field(default_factory=dict)
    tokens: dict[str, Role] = field(default_factory=dict)
    people: dict[str, Role] = field(default_factory=dict)
    oidc: dict[str, Any] = field(default_factory=dict)

    @property
    def required(self) -> bool:
        """Whether visitors must sign in."""
        return bool(self.passwords or self.tokens or self.oidc)

    def role_of_password(self, password: str) -> Role | None:
        """Return the role that a password gives, or None.

        Args:
            password: What was typed.
        """
        return _role_of(password, self.passwords)

    def role_of_token(self, token: str) -> Role | None:
        """Return the role that an API token gives, or None.

        Args:
            token: What was sent.
        """
        return _role_of(token, self.tokens)

    def role_of_person(self, claims: Mapping[str, Any]) -> Role | None:
        """Return the role of someone who has signed in with OIDC, or None.

        Args:
            claims: What the identity provider says of them.
        """
        email = str(claims.get("email") or "").lower()
        if "@" not in email or str(claims.get("email_verified", True)).lower() != "true":
            return None
        return self.people.get(email) or self.people.get(email[email.rindex("@") :])


def _read_file(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"The secrets file {path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        line = re.search(r"line \d+", str(error))
        raise InputError(
            f"The secrets file {path} is not valid TOML{f' at {line[0]}' if line else ''}. Save it as UTF-8, with each "
            "secret in quotes."
        ) from None
    for key in table.keys() - {*_KEYS, "auth"}:
        hint = suggest(key, _KEYS) or f" The keys are {listing([*_KEYS, 'auth'])}."
        raise InputError(f"The secrets file {path} has a key that is not known.{hint}")
    return table


def _values(table: Mapping[str, Any], key: str) -> list[str]:
    """The environment wins over the file."""
    value = os.environ.get(f"PERDS_{key.upper()}") or table.get(key) or []
    if isinstance(value, str):
        value = [value] if key.endswith("password") else value.replace(",", " ").split()
    if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
        raise InputError(f"In the secrets file, put {key} in quotes.")
    return value


def _secrets(table: Mapping[str, Any], kind: str) -> dict[str, Role]:
    found: dict[str, Role] = {}
    for role in ROLES:
        key = f"{role}_{kind}"
        for secret in _values(table, key):
            if len(secret) < _SHORTEST[kind]:
                raise InputError(f"{key} is too short: it needs {_SHORTEST[kind]} characters or more.")
            if found.setdefault(secret, role) != role:
                raise InputError(f"Editors and viewers cannot share their {kind}. Give each their own.")
    return found


def load_credentials(path: Path | None = None) -> Credentials:
    """Return the credentials from `PERDS_EDITOR_PASSWORD` and its kind, and from the secrets file.

    Args:
        path: The file. By default, the one that `PERDS_SECRETS` names, if any.

    Raises:
        InputError: If the file cannot be read, or a secret is too short.
    """
    named = path or os.environ.get(FILE_VARIABLE)
    table = _read_file(Path(named)) if named else {}
    people = {each.lower(): role for role in reversed(ROLES) for each in _values(table, f"{role}s")}
    found = Credentials(_secrets(table, "password"), _secrets(table, "tokens"), people, table.get("auth") or {})
    if found.oidc:
        _check_oidc(found)
    elif people:
        raise InputError("'editors' and 'viewers' list people who sign in with OIDC, so they need an [auth] table.")
    return found


def _check_oidc(found: Credentials) -> None:
    from streamlit.auth_util import is_authlib_installed

    missing = [key for key in _OIDC_KEYS if not (isinstance(found.oidc, dict) and found.oidc.get(key))]
    if missing:
        raise InputError(f"The [auth] table in the secrets file lacks {listing(missing)}.")
    if len(str(found.oidc["cookie_secret"])) < _SHORTEST["tokens"]:
        raise InputError(f"cookie_secret is too short: it needs {_SHORTEST['tokens']} random characters or more.")
    if not found.people or not all("@" in each for each in found.people):
        raise InputError("With [auth], list who may come in: 'editors' and 'viewers' take addresses, or @domain.")
    if not is_authlib_installed():
        raise InputError('Signing in with OIDC needs an extra. In a clone, run: pip install ".[oidc]"')
