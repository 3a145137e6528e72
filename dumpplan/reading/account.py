"""What was taken from each file, and the doubts raised on the way, kept for the results."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from blockmodel.basics.messages import Message, tr, translated, with_subject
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
        said = [_without(sorted(folders, key=len, reverse=True), warning) for warning in warnings]
        return Account(
            tuple(sorted(found, key=lambda reading: files.index(reading.file))),
            tuple(dict.fromkeys([*self.warnings, *said])),
        )

    def records(self) -> list[dict[str, str]]:
        """In the current language."""
        return [
            {key: translated(text) for key, text in (reading._asdict() | {"file": reading.file.name}).items()}
            for reading in self.readings
        ]


def _without(folders: list[str], text: str) -> str:
    """A message is made again from its parts, so that it can still be translated."""
    if isinstance(text, Message):
        values = {
            key: _without(folders, value if isinstance(value, str) else str(value))
            if isinstance(value, str | Path)
            else value
            for key, value in text.values.items()
        }
        return with_subject(tr(text.template, **values), text.subject)
    for folder in folders:
        text = text.replace(folder, "")
    return text
