"""Read the TOML file, lay the command line over it, and explain what is wrong with either."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ..model import InputError, unknown
from .intervals import names_a_file
from .schema import Config, Scoped, per_signal

DEFAULT_FILE = Path("rtcompare.toml")
STARTER = Path(__file__).with_name("starter.toml")
Settings = dict[str, Any]


def load_config(
    file: Path | None = None,
    *,
    sources: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
) -> Config:
    """The file's settings (by default those of `./rtcompare.toml`), then the overrides.

    `sources` holds `NAME` or `NAME=LOCATION`, and stands in for the file's choice of sources.
    """
    if file is None and DEFAULT_FILE.is_file():
        file = DEFAULT_FILE
    settings = {}
    if file is not None:
        settings = _read(file)
        validate(settings, f"{file}: ")
        _anchor_paths(settings, file.parent)
    return configure(settings, sources=sources, overrides=overrides)


def configure(
    settings: Settings, *, sources: Sequence[str] = (), overrides: Mapping[str, Any] | None = None
) -> Config:
    """Valid settings with the overrides laid over them. None and an empty list override nothing."""
    given = _given(overrides or {})
    configured = settings.get("sources", {})
    if sources:
        configured = _chosen_sources(sources, configured)
    # What the user says now wins over what the file says of single sources.
    displaced = set(given) & (set(Scoped.model_fields) - {"delay"})
    if displaced & {"regions", "level"}:
        displaced |= {"regions", "level"}
    if "pathogen" in displaced:
        displaced |= {"generation", "delay"}
    settings = _merge(_without(settings, displaced), given)
    # A source with a pathogen of its own does not look to the top level for these.
    intervals: Settings = {key: given[key] for key in ("generation", "delay") if key in given}
    settings["sources"] = {
        name: _merge(_without(table, displaced), intervals) for name, table in configured.items()
    }
    return validate(settings)


def validate(settings: Mapping[str, Any], where: str = "") -> Config:
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        raise InputError(where + explain(error, Config)) from None


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    """The first fault in one line. A misspelt key comes first: it often causes the others."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = [str(part) for part in fault["loc"] if isinstance(part, str) and part != "[key]"]
    if fault["type"] == "extra_forbidden":
        section = f" in [{'.'.join(path[:-1])}]" if path[:-1] else ""
        return str(unknown(f"setting{section}", path[-1], _keys_at(model, path[:-1])))
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "missing":
        return f"The setting `{'.'.join(path)}` is required."
    # An address, or a whole table, may hold a secret.
    hidden = re.search("://|^{", repr(fault["input"])) or secret_keys(model) & set(path[:1])
    shown = "" if hidden else f"; got {fault['input']!r}"
    return f"Setting `{'.'.join(path)}`: {message}{shown}." if path else f"{message}."


def secret_keys(model: type[BaseModel]) -> set[str]:
    """The settings that are declared as SecretStr, or as something that holds one."""
    return {key for key, field in model.model_fields.items() if "Secret" in str(field.annotation)}


def _keys_at(model: Any, path: Sequence[str]) -> list[str]:
    for part in path:
        fields = getattr(model, "model_fields", None)
        model = fields[part].annotation if fields and part in fields else get_args(model)[-1]
        if type(None) in get_args(model):
            model = get_args(model)[0]
    return list(getattr(model, "model_fields", ()))


def _read(file: Path) -> Settings:
    try:
        data = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the configuration {file}: {error.strerror}. "
            "Correct --config, or write one with `rtcompare init`."
        ) from None
    try:
        utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        backslash = re.search(r"escape|hex value|'\\'", str(error))
        fix = "Put a path with backslashes in 'single quotes'." if backslash else "Correct it."
        raise InputError(f"{file} is not valid TOML: {error}. {fix}") from None


def _anchor_paths(settings: Settings, folder: Path) -> None:
    """Make the file's relative paths mean the same from any working directory."""

    def anchored(path: str) -> str:
        return path if "://" in path else str(folder / _at_home(path))

    def anchor(table: Settings, key: str) -> None:
        if isinstance(value := table.get(key), str):
            table[key] = anchored(value)
        elif isinstance(value, list):
            table[key] = [anchored(item) if isinstance(item, str) else item for item in value]

    anchor(settings, "workspace")
    anchor(settings, "plugins")
    anchor(settings.get("site", {}), "templates")
    # Another publisher's `path` may well lie on another machine.
    for name, table in settings.get("publishers", {}).items():
        plugin = table.get("plugin", name)
        if plugin == "folder":
            anchor(table, "path")
        elif plugin == "git" and not re.search("[:$]", str(table.get("repository"))):
            anchor(table, "repository")
    for table in [settings, *settings.get("sources", {}).values()]:
        anchor(table, "location")
        delays = per_signal(table.get("delay", {}))
        table["delay"] = delays
        for holder, key in [(table, "generation"), *((delays, signal) for signal in delays)]:
            if key in holder and names_a_file(holder[key]):
                anchor(holder, key)


def _chosen_sources(choices: Sequence[str], configured: Mapping[str, Settings]) -> Settings:
    chosen: Settings = {}
    for choice in choices:
        name, equals, location = choice.partition("=")
        if name in chosen:
            raise InputError(
                f"Source {name!r} is given twice. To use one plugin twice, give each use a "
                f'[sources.NAME] table with plugin = "{name}" in the configuration.'
            )
        if equals and not location:
            raise InputError(f"Nothing follows {choice!r}. Give a file, a folder or an address.")
        if location and "://" not in location:
            location = _at_home(location)
        chosen[name] = {**configured.get(name, {}), **({"location": location} if location else {})}
    return chosen


def _at_home(path: str) -> str:
    # Path's own raises for a name such as ~$cases.xlsx.
    return os.path.expanduser(path)  # noqa: PTH111


def _given(overrides: Mapping[str, Any]) -> Settings:
    nested = {k: _given(v) if isinstance(v, Mapping) else v for k, v in overrides.items()}
    return {k: v for k, v in nested.items() if v is not None and v not in ([], (), {})}


def _without(table: Settings, keys: set[str]) -> Settings:
    return {key: value for key, value in table.items() if key not in keys}


def _merge(base: Settings, over: Mapping[str, Any]) -> Settings:
    merged = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged
