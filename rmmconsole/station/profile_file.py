"""Finds a profile, shipped or the user's own, and reads it with those that it extends."""

from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from drivers.profile import Profile
from drivers.protocols import FAMILIES
from rmmconsole.navaid.alarms.vendor_points import with_known_names
from rmmconsole.support.errors import suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource
from rmmconsole.support.toml_reader import Place, TomlDocument, validate

P = TypeVar("P", bound=Profile)

_MAX_DEPTH = 8


def shipped_profiles() -> dict[str, Path]:
    """By name. A name that starts with _ is only there to be extended."""
    return {path.stem: path for path in sorted(resource("profiles").glob("*.toml"))}


def relative_path(text: str, document: TomlDocument) -> Path:
    """Backslashes count as separators everywhere, since files move between systems."""
    document.check_path(text)
    return document.path.parent / text.strip().replace("\\", "/")


def find_profile(name: str, document: TomlDocument, place: Place) -> Path:
    shipped = shipped_profiles()
    own = relative_path(name, document)
    if name.strip().lower() in shipped:
        return shipped[name.strip().lower()]
    try:
        if own.is_file():
            return own
    except OSError:
        pass
    known = [word for word in shipped if not word.startswith("_")]
    raise document.error(
        place,
        tr(
            '"{name}" is not a shipped profile, and there is no file {path}. {mend}',
            name=name,
            path=own,
            mend=suggestion(name, known),
        ),
    )


def load_profile(path: Path, model: type[P]) -> P:
    if path.parent == resource("profiles"):
        return cast(P, _load_shipped(path, model))
    return _load(path, model)


@cache
def _load_shipped(path: Path, model: type[Profile]) -> Profile:
    return _load(path, model)


def profile_files(path: Path) -> list[Path]:
    """The user's own files among a profile and those that it extends."""
    if path.parent == resource("profiles"):
        return []
    return [each.path for each in _documents(path) if each.path.parent != resource("profiles")]


def protocol_of(path: Path) -> str:
    """The family of protocols that a profile is written for."""
    return _protocol_in(_documents(path))


def _protocol_in(documents: list[TomlDocument]) -> str:
    stated = (document.data["protocol"] for document in documents if "protocol" in document.data)
    return str(next(stated, "modbus")).strip().lower()


def _documents(path: Path) -> list[TomlDocument]:
    documents = [TomlDocument.read(path)]
    while (base := documents[-1].data.get("extends")) is not None:
        if len(documents) > _MAX_DEPTH:
            raise documents[0].error(["extends"], tr("these profiles extend each other in a ring."))
        documents.append(TomlDocument.read(find_profile(str(base), documents[-1], ["extends"])))
    return documents


def _load(path: Path, model: type[P]) -> P:
    documents = _documents(path)
    wanted = next(family.name for family in FAMILIES.values() if family.profile is model)
    if _protocol_in(documents) != wanted:
        message = tr(
            'this profile is for "{own}", and its link needs one with protocol = "{wanted}".',
            own=_protocol_in(documents),
            wanted=wanted,
        )
        raise documents[0].error(["protocol"], message)
    data: dict[str, Any] = {}
    for document in reversed(documents):
        with document.locating():
            data = _merged(data, model.preprocess_file(document.data), depth=2)
    data.pop("extends", None)
    return with_known_names(validate(model, data, documents))


def _merged(base: dict[str, Any], own: dict[str, Any], depth: int) -> dict[str, Any]:
    """A point or command keeps the keys that are not given again."""
    merged = base | own
    for key in base.keys() & own.keys() if depth else ():
        if isinstance(base[key], dict) and isinstance(own[key], dict):
            merged[key] = _merged(base[key], own[key], depth - 1)
    return merged
