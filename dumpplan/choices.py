"""Names that every step shares, kept apart so that the command line starts at once."""

METHODS = ("nearest", "greedy", "staged", "optimal")
LANGUAGES = ("en", "zh")
PROJECT_FILE = "project.toml"
