"""What was taken from each file, and the doubts raised on the way, kept for the results."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mineio.files.ledger import Reading


@dataclass(frozen=True)
class Account:
    readings: tuple[Reading, ...] = ()
    warnings: tuple[str, ...] = ()

    def adding(
        self, inputs: Iterable[Path], warnings: Iterable[str], readings: Iterable[Reading] = ()
    ) -> "Account":
        """Each thing once, file by file. Results get passed around, so they name no folder of `inputs`."""
        found = list(dict.fromkeys([*self.readings, *readings]))
        files = list(dict.fromkeys(reading.file for reading in found))
        folders = {f"{path.parent}{os.sep}" for path in (*inputs, *files) if path.parent.name}
        said = list(warnings)
        for folder in sorted(folders, key=len, reverse=True):
            said = [warning.replace(folder, "") for warning in said]
        return Account(
            tuple(sorted(found, key=lambda reading: files.index(reading.file))),
            tuple(dict.fromkeys([*self.warnings, *said])),
        )

    def records(self) -> list[dict[str, str]]:
        return [reading._asdict() | {"file": reading.file.name} for reading in self.readings]
