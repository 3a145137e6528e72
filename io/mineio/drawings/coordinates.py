"""Why two inputs that should lie on one another do not."""

from blockmodel.basics.arrays import Bounds
from mineio.files.measures import FOOT

HIGHEST = 30_000.0  # metres; some mine grids add 10,000 to keep levels positive


def describe(bounds: Bounds) -> str:
    digits = 4 if looks_like_degrees(bounds) else 0
    west, south, east, north = (f"{value:,.{digits}f}" for value in bounds)
    if (west, south) == (east, north):
        return f"x {west}, y {south}"
    return f"x {west} to {east}, y {south} to {north}"


def in_degree_range(bounds: Bounds) -> bool:
    west, south, east, north = bounds
    return max(abs(west), abs(east)) <= 180 and max(abs(south), abs(north)) <= 90


def looks_like_degrees(bounds: Bounds) -> bool:
    """Longitudes and latitudes in either order, spanning too little to be a mine in metres."""
    small = max(bounds[2] - bounds[0], bounds[3] - bounds[1]) < 2
    return small and (in_degree_range(bounds) or in_degree_range(_swapped(bounds)))


def overlap(a: Bounds, b: Bounds) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def explain_mismatch(name: str, bounds: Bounds, other_name: str, other_bounds: Bounds) -> str:
    """Both extents, what would bring them together, and the key that says so."""
    extents = f"{name} lies at {describe(bounds)}; {other_name} at {describe(other_bounds)}."
    extents = extents[0].upper() + extents[1:] if name.startswith("the ") else extents
    if _fits(bounds, other_bounds) or _fits(other_bounds, bounds):
        return (
            f"{extents} They seem to share one coordinate system, so check the position and the area covered."
        )
    for who, own, other in ((name, bounds, other_bounds), (other_name, other_bounds, bounds)):
        if looks_like_degrees(own) and not looks_like_degrees(other) and any(own):
            return (
                f"{extents} The coordinates of {who} look like degrees: give its file "
                'crs = "EPSG:4326", and the project a projected crs in metres.'
            )
    forward, backward = _causes(bounds, other_bounds), _causes(other_bounds, bounds)
    options = [
        f"{who} {causes[0][0]} (on its file, set {causes[0][1]})"
        for who, causes in ((name, forward), (other_name, backward))
        if causes
    ]
    if options:
        return (
            f"{extents} They would meet if {', or if '.join(options)}. "
            'Such keys go in { file = "…", … }; an `at` is always [easting, northing] in metres.'
        )
    return (
        f"{extents} Feet, millimetres, northing first, a zone prefix and degrees do not explain it: they may "
        f"be "
        'on different grids. Give the project a crs, and each file its own with { file = "…", crs = "…" }.'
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


def _causes(bounds: Bounds, other: Bounds) -> list[tuple[str, str]]:
    """Each reading of `bounds` that puts it on `other`, simplest first, with its keys."""
    causes = []
    for swap in (False, True):
        turned = _swapped(bounds) if swap else bounds
        west, south, east, north = turned
        readings = [("", "", turned)]
        for word, key, scale in (
            ("feet", "ft", FOOT),
            ("millimetres", "mm", 0.001),
            ("centimetres", "cm", 0.01),
        ):
            scaled = west * scale, south * scale, east * scale, north * scale
            readings.append((f"were in {word}", f'units = "{key}"', scaled))
        zone = int(west // 1e6)
        if 1 <= zone <= 120 and other[2] < 1e6:
            key = "crs to the system with the prefix, and the project's crs to the one without"
            readings.append(
                (
                    f"had the zone prefix {zone} on its eastings",
                    key,
                    (west - zone * 1e6, south, east - zone * 1e6, north),
                )
            )
        for cause, key, moved in readings:
            if (cause or swap) and (_fits(moved, other) or _fits(other, moved)):
                words = [cause, "had northing first" if swap else ""]
                keys = [key, 'axes = "yx", or "xy" if it is read northing first now' if swap else ""]
                causes.append((" and ".join(filter(None, words)), " and ".join(filter(None, keys))))
    return causes
