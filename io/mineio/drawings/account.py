"""What was taken from one geometry file, and what was left out."""

from dataclasses import dataclass, field
from pathlib import Path

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import joined
from mineio.files.ledger import Reading, record


@dataclass
class Account:
    """Whole sentences. Whatever could change a result is also a warning, under the file's `name`."""

    used: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    def guess(self, name: str, sentence: str) -> None:
        self.used.append(sentence)
        warn(joined(": ", [name, sentence]))

    def leave_out(self, name: str, sentence: str) -> None:
        self.unused.append(sentence)
        warn(joined(": ", [name, sentence]))

    def close(self, file: Path, role: str) -> None:
        record(Reading(file, role, joined(" ", self.used), joined(" ", self.unused)))
