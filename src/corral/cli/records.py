"""The files and rules of a run as its summary records them, so that `corral check FOLDER` needs nothing else."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from corral.cli.flags import Files, RuleFlags
from corral.cli.groups import given
from corral.io.folder import SUMMARY, stored_summary
from corral.model.errors import InputError

Group = TypeVar("Group", Files, RuleFlags)
_PATHS = ("clients", "sites", "distances", "site_distances")


def record(files: Files, rules: RuleFlags, folder: Path) -> dict[str, Any]:
    """Paths lead from the folder, so that it can be moved together with its inputs."""
    flags = given(files) | given(rules)
    return flags | {name: _seen_from(folder, flags[name]) for name in _PATHS if name in flags}


def recall(folder: Path, files: Files, rules: RuleFlags) -> tuple[Files, RuleFlags]:
    """The recorded flags, except where the user gave others. `files.clients` is only the folder's name."""
    flags = stored_summary(folder).get("inputs")
    if not isinstance(flags, dict) or "clients" not in flags:
        raise InputError(
            f"{folder / SUMMARY} does not say which files the plan is for. Name them as for solve: "
            f"corral check CLIENTS {folder} --sites FILE."
        )
    flags |= {name: _found_from(folder, str(flags[name])) for name in _PATHS if name in flags}
    counts = ("k", "min_open", "max_open")
    if given(rules).keys() & counts:
        flags = {name: value for name, value in flags.items() if name not in counts}
    return _filled(replace(files, clients=flags["clients"]), flags), _filled(rules, flags)


def _filled(group: Group, flags: dict[str, Any]) -> Group:
    return replace(group, **{name: flags[name] for name in (vars(group).keys() - given(group)) & flags.keys()})


def _seen_from(folder: Path, path: Path) -> str:
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.resolve().as_posix()


def _found_from(folder: Path, path: str) -> Path:
    return Path(_seen_from(Path(), folder / path))
