"""From errors to messages and exit codes."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import typer

from corral.cli.terminal import warn
from corral.model.errors import CorralError, InfeasibleError, InputError, NoSolutionError

VIOLATIONS, BAD_INPUT, INFEASIBLE, NOTHING_FOUND, OUR_FAULT, INTERRUPTED = 1, 2, 3, 4, 70, 130
_ENDINGS = (
    (InfeasibleError, INFEASIBLE, "Infeasible"),
    (NoSolutionError, NOTHING_FOUND, "No plan"),
    (InputError, BAD_INPUT, "Error"),
    (CorralError, OUR_FAULT, "Error"),
)

# Options that a message may mention by their Python names. The per-row rules are names of columns too.
_OPTIONS = frozenset(
    "min_open max_open max_distance max_unserved cable_cost time_limit n_jobs sub_solver client_id site_id "  # noqa: SIM905
    "site_distances distance_columns distance_rows sites_sheet distances_sheet".split()
)
_MENTION = re.compile(
    r'"[^"\n]*"|(?<![\w./\\-])([a-z][a-z_]*)(?:=("[^"\n]*"|\'[^\'\n]*\'|[\w-]+(?:\.\d+)?)|(?![\w/\\]|\.\w))'
)


def guarded(command: Callable[..., None], arguments: Sequence[str]) -> Callable[..., None]:
    """The command, ending in a message and an exit code instead of a traceback."""

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        try:
            command(**flags)
        except CorralError as error:
            code, word = next((code, word) for kind, code, word in _ENDINGS if isinstance(error, kind))
            warn(f"{word}: {in_flags(str(error), arguments)}", *getattr(error, "__notes__", ()))
            raise typer.Exit(code) from None
        except MemoryError:
            warn("Error: the input does not fit in this machine's memory.")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt as stop:
            warn("Interrupted.", *getattr(stop, "__notes__", ()))
            raise typer.Exit(INTERRUPTED) from None

    return run


def in_flags(message: str, arguments: Sequence[str] = ()) -> str:
    """The message with Python's `max_open=3` as `--max-open 3`. Quoted text and file names are left alone."""
    typed = {argument.partition("=")[0] for argument in arguments}

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name is None:
            return match[0]
        flag = {"k": "-k", "lam": "--lambda"}.get(name) or f"--{name.replace('_', '-')}"
        if value is None:
            return flag if name in _OPTIONS or (flag in typed and ("_" in name or name == "lam")) else name
        bare = value.strip("\"'")
        return flag if value == "True" else f"{flag} {bare if re.fullmatch(r'[A-Za-z0-9_.,-]{2,}', bare) else value}"

    return _MENTION.sub(as_flag, message)
