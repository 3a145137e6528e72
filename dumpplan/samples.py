"""The samples that come with dumpplan."""

from pathlib import Path

SAMPLES = ("heishan", "two_pits", "foothills", "strip_mine")


def sample_folder(name: str) -> Path:
    """In the checkout, or where the wheel puts it."""
    root = Path(__file__).resolve().parents[1]
    return next(path for top in ("dumpplan_samples", "sample_data") if (path := root / top / name).is_dir())


def sample_files(name: str) -> list[Path]:
    return [path for path in sample_folder(name).iterdir() if path.is_file() and path.suffix != ".py"]
