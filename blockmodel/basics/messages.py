"""Text for users. Each sentence is a whole template, so that a catalogue can translate it."""


def tr(template: str, /, **values: object) -> str:
    """
    >>> tr('Dump "{name}" holds {room:,.0f} m³.', name="north", room=1500.0)
    'Dump "north" holds 1,500 m³.'
    """
    return template.format(**values)
