"""Why two inputs that should lie on one another do not."""

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.messages import joined, tr
from mineio.files.measures import FOOT

HIGHEST = 30_000.0  # metres; some mine grids add 10,000 to keep levels positive


def describe(bounds: Bounds) -> str:
    digits = 4 if looks_like_degrees(bounds) else 0
    west, south, east, north = (f"{value:,.{digits}f}" for value in bounds)
    if (west, south) == (east, north):
        return f"x {west}, y {south}"
    return tr("x {west} to {east}, y {south} to {north}", west=west, east=east, south=south, north=north)


def in_degree_range(bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return max(abs(west), abs(east)) <= 180 and max(abs(south), abs(north)) <= 90


def looks_like_degrees(bounds: Bounds) -> bool:
    """Longitudes and latitudes in either order, spanning too little to be a mine in metres."""
    small = max(bounds[2] - bounds[0], bounds[3] - bounds[1]) < 2
    return small and (in_degree_range(bounds) or in_degree_range(_swapped(bounds)))


def cannot_be_degrees(bounds: Bounds) -> bool:
    """In either order, and with longitudes up to 360."""
    small, large = sorted((max(abs(bounds[0]), abs(bounds[2])), max(abs(bounds[1]), abs(bounds[3]))))
    return small > 91 or large > 361


def overlap(a: Bounds, b: Bounds) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def explain_mismatch(name: str, bounds: Bounds, other_name: str, other_bounds: Bounds) -> str:
    """Both extents, what would bring them together, and the key that says so."""
    extents = tr(
        "Where they lie: {name} at {extent}; {other} at {other_extent}.",
        name=name,
        extent=describe(bounds),
        other=other_name,
        other_extent=describe(other_bounds),
    )
    return joined(" ", [extents, _remedy(name, bounds, other_name, other_bounds)])


def _remedy(name: str, bounds: Bounds, other_name: str, other_bounds: Bounds) -> str:
    if _fits(bounds, other_bounds) or _fits(other_bounds, bounds):
        return tr("They seem to share one coordinate system, so check the position and the area covered.")
    both = (name, bounds, other_bounds), (other_name, other_bounds, bounds)
    for who, own, other in both:
        if looks_like_degrees(own) and not looks_like_degrees(other) and any(own):
            return tr(
                'The coordinates of {name} look like degrees: give its file crs = "EPSG:4326", and the '
                "project a projected crs in metres.",
                name=who,
            )
    if causes := [cause for who, own, other in both if (cause := _cause(who, own, other))]:
        return joined(
            " ",
            [
                *causes,
                tr(
                    "Such keys go in the table that names the file; an `at` is always [easting, northing] "
                    "in metres."
                ),
            ],
        )
    return tr(
        "Feet, millimetres, northing first, a zone prefix and degrees do not explain it: they may be on "
        'different grids. Give the project a crs, and each file its own with {{ file = "…", crs = "…" }}.'
    )


def _swapped(bounds: Bounds) -> Bounds:
    return bounds[1], bounds[0], bounds[3], bounds[2]


def _fits(a: Bounds, b: Bounds) -> bool:
    """The middle of `a` is on or near `b`, and `a` is not vastly the larger."""
    size, own = max(b[2] - b[0], b[3] - b[1]), max(a[2] - a[0], a[3] - a[1])
    x, y = (a[0] + a[2]) / 2, (a[1] + a[3]) / 2
    reach = max(0.1 * size, min(2000.0, 0.005 * max(abs(x), abs(y))))
    near = b[0] - reach <= x <= b[2] + reach and b[1] - reach <= y <= b[3] + reach
    return near and (own == 0 or size == 0 or size / 500 <= own <= size * 50)


def _cause(name: str, bounds: Bounds, other: Bounds) -> str:
    """The simplest reading of `bounds` that puts it on `other`, with its keys; empty if there is none."""
    turn = tr(
        'They would meet if {name} had northing first (on its file, set axes = "yx", or "xy" if it is read '
        "northing first now).",
        name=name,
    )
    also = tr('It would need northing first too (axes = "yx", or "xy" if it is read northing first now).')
    units = {
        FOOT: tr('They would meet if {name} were in feet (on its file, set units = "ft").', name=name),
        0.001: tr(
            'They would meet if {name} were in millimetres (on its file, set units = "mm").', name=name
        ),
        0.01: tr('They would meet if {name} were in centimetres (on its file, set units = "cm").', name=name),
    }
    for swap in (False, True):
        west, south, east, north = _swapped(bounds) if swap else bounds
        readings = [(cause, (west * k, south * k, east * k, north * k)) for k, cause in units.items()]
        if 1e6 <= west < 121e6 and other[2] < 1e6:
            zone = int(west // 1e6)
            cause = tr(
                "They would meet if {name} had the zone prefix {zone} on its eastings (on its file, set crs "
                "to the system with the prefix, and the project's crs to the one without).",
                name=name,
                zone=zone,
            )
            readings.append((cause, (west - zone * 1e6, south, east - zone * 1e6, north)))
        if south > 1e6:
            cause = tr(
                "They would meet if {name} had both its signs reversed. South African Lo systems count west "
                "and south, but CAD holds them as negative eastings and northings: for such files, give the "
                'crs as "+proj=tmerc +lon_0=29 +datum=WGS84", with the Lo number for 29.',
                name=name,
            )
            readings.append((cause, (-east, -north, -west, -south)))
        if swap:
            readings = [
                (turn, _swapped(bounds)),
                *((joined(" ", [cause, also]), moved) for cause, moved in readings),
            ]
        for cause, moved in readings:
            if _fits(moved, other) or _fits(other, moved):
                return cause
    return ""
