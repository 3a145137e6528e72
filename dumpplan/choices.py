"""Names that every step shares, kept apart so that the command line starts at once."""

from blockmodel.basics.messages import phrase

METHODS = (phrase("nearest"), phrase("greedy"), phrase("staged"), phrase("optimal"))
LANGUAGES = ("en", "zh")
COLOURINGS = ("year", "period", "dump", "phase", "material", "lift", "haul", "cost")
PROJECT_FILE = "project.toml"
