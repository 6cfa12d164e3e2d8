"""The output folder, which holds the files of one run and no other."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from corral.io.limits import FilePath
from corral.io.summary import json_text
from corral.io.writing import check_writable, uninterrupted, write_together

SUMMARY = "summary.json"
PLAN_FILES = ("assignments.csv", "loads.csv", "cables.csv", "sweep.csv", "report.html", "plan.geojson", "plan.xlsx")
PREVIOUS = "previous"


class OutputFolder:
    """`names` are all the files that a run may write beside the summary. Making one checks that they can be written."""

    def __init__(self, path: Path, inputs: Iterable[FilePath | None], names: Iterable[str] = PLAN_FILES) -> None:
        self.path = path
        self._names = (SUMMARY, *names)
        check_writable([path / name for name in self._names], inputs)

    def write(self, files: Mapping[str, str | bytes], summary: Mapping[str, Any]) -> None:
        """The old summary goes first and the new one comes last, so a folder with a summary is complete.

        Other files of the run before are deleted. One that only has such a name may be the user's, and is set aside.
        """
        earlier = stored_summary(self.path).get("files")
        stale = [name for name in self._names[1:] if name not in files]
        ours = [name for name in stale if isinstance(earlier, list) and name in earlier]
        contents = {**files, SUMMARY: json_text(summary)}
        write_together(
            {self.path / name: content for name, content in contents.items()},
            remove=[self.path / name for name in (SUMMARY, *ours)],
        )
        self.set_aside(stale)

    def set_aside(self, names: Iterable[str] | None = None) -> bool:
        """Move an earlier run's files to a subfolder, where they cannot pass for this run's; True if there are any."""
        found = [self.path / name for name in (self._names if names is None else names) if (self.path / name).is_file()]
        if found:
            target = self.path / PREVIOUS
            taken = 1
            while target.exists():
                taken += 1
                target = self.path / f"{PREVIOUS}-{taken}"
            with uninterrupted():
                target.mkdir()
                for file in found:
                    file.replace(target / file.name)
        return bool(found)


def stored_summary(folder: Path) -> dict[str, Any]:
    """The summary in a folder; empty if there is none that can be read."""
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(stored := json.loads((folder / SUMMARY).read_bytes()), dict):
            return stored
    return {}
