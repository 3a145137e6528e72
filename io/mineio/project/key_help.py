"""A label, a unit and a line of help for every key of the schema. The app draws its forms from these."""

from typing import NamedTuple

from blockmodel.basics.messages import phrase, tr


class Help(NamedTuple):
    """Templates for `tr`."""

    label: str
    line: str
    unit: str = ""  # none for names, files, choices and counts


FRACTION, MONEY_M2, MONEY_M3 = phrase("fraction"), phrase("per m²"), phrase("per m³")
_NAME = Help(phrase("Name"), phrase("For the report."))
_OPENS = Help(phrase("Opens"), phrase("The first period of use, such as 2027 or 2027Q3."))
_CLOSES = Help(phrase("Closes"), phrase("The last period of use."))
_AT = Help(phrase("Position"), phrase("Easting, northing. On or near a road."), "m")
_STRENGTH = {
    "cohesion": Help(phrase("Cohesion"), phrase("From your geotechnical engineer. None is assumed."), "kPa"),
    "friction": Help(phrase("Friction angle"), phrase("0 for a clay that is loaded too fast to drain."), "°"),
    "unit_weight": Help(phrase("Unit weight"), phrase("2 t/m³ is 19.6 kN/m³."), "kN/m³"),
    "ru": Help(phrase("Pore-pressure ratio"), phrase("For this material, if it differs from the rest.")),
}

# By the schema's class, then by key.
HELP: dict[str, dict[str, Help]] = {
    "ProjectFile": {
        "format": Help(phrase("File format"), phrase("The version of the project file's layout.")),
        "name": _NAME,
        "crs": Help(
            phrase("Coordinate system"), phrase("Such as EPSG:32645. Leave it empty for a local mine grid.")
        ),
        "terrain": Help(
            phrase("Terrain"), phrase("The ground before any dumping: a grid, triangles, contours or points.")
        ),
        "roads": Help(
            phrase("Haul roads"), phrase("Centre lines. Those with no elevations are laid on the terrain.")
        ),
        "schedule": Help(
            phrase("Waste schedule"), phrase("A spreadsheet or CSV file of the waste by period.")
        ),
        "block_size": Help(
            phrase("Block size"), phrase("In plan: 20, or 20 x 25. A block is one lift high."), "m"
        ),
        "objective": Help(phrase("Minimise"), phrase("Haul work (m³·km), cost, or truck hours.")),
        "discount_rate": Help(phrase("Discount rate"), phrase("A year: 0.08 is 8%."), FRACTION),
        "haul_from": Help(
            phrase("Count haul from"), phrase("From the entrance, the pit and the roads are left out.")
        ),
        "road_snap": Help(phrase("Road gap"), phrase("The widest gap between roads that is joined."), "m"),
        "road_reach": Help(
            phrase("Road reach"), phrase("How far a source or entrance may lie from a road."), "m"
        ),
        "cost": Help(
            phrase("Cost rates"),
            phrase("With none, Chinese rates of 2018 are used. If you give one, the others are 0."),
        ),
        "truck": Help(
            phrase("Truck"),
            phrase("Adds truck hours, fleet, fuel and CO₂. Each material then needs a density."),
        ),
        "stability": Help(
            phrase("Stability"), phrase("With strengths, every period's faces get a factor of safety.")
        ),
        "max_open_area": Help(
            phrase("Cap on open land"), phrase("Disturbed and not yet finished, on all dumps together."), "m²"
        ),
        "export": Help(phrase("Exports"), phrase("Files for mine planning packages, CAD and GIS.")),
        "source": Help(phrase("Sources"), phrase("Where waste leaves each pit.")),
        "pit": Help(phrase("Pits"), phrase("Scheduled block models, in place of sources and a schedule.")),
        "dump": Help(phrase("Dumps"), phrase("Each needs a shape, a lift height and an entrance.")),
        "road": Help(
            phrase("More roads"), phrase("Further roads, and those that open, close or run one way.")
        ),
        "material": Help(phrase("Materials"), phrase("With none, the schedule is taken as m³ in the dump.")),
    },
    "FileRef": {
        "file": Help(phrase("File"), phrase("A path from the project's folder.")),
        "layer": Help(phrase("Layers"), phrase("With none, the whole file is used.")),
        "units": Help(
            phrase("Units"), phrase("Of a drawing: m, mm, cm, ft or us-ft. Of a schedule: m3 or t.")
        ),
        "axes": Help(phrase("Order of axes"), phrase("xy has the easting first, and yx the northing.")),
        "crs": Help(phrase("Coordinate system"), phrase("The file's own, if it differs from the project's.")),
        "sheet": Help(phrase("Sheet"), phrase("The name or number of a workbook's sheet.")),
        "field": Help(phrase("Elevation field"), phrase("The field or column that holds the elevations.")),
        "band": Help(phrase("Band"), phrase("The band of a grid that holds the elevations, from 1.")),
        "encoding": Help(phrase("Encoding"), phrase("Such as gbk or cp1251, if names come out garbled.")),
        "decimal": Help(
            phrase("Decimal mark"), phrase("Of a table whose numbers read two ways, as 1,250 does.")
        ),
    },
    "ScheduleRef": {
        "columns": Help(phrase("Columns"), phrase("What each column is, where its heading does not say.")),
        "waste": Help(phrase("Waste classes"), phrase("The classes whose rows go to the dumps.")),
        "cumulative": Help(
            phrase("Running totals"), phrase("Each amount includes those of earlier periods.")
        ),
        "fiscal_year_start": Help(
            phrase("Fiscal year starts in"), phrase("The month, from 1 to 12: July is 7.")
        ),
    },
    "ScheduleColumns": {
        "period": Help(phrase("Period"), phrase("The column of years, or of other periods.")),
        "quarter": Help(phrase("Quarter"), phrase("A column of quarters beside the years.")),
        "month": Help(phrase("Month"), phrase("A column of months beside the years.")),
        "amount": Help(phrase("Amount"), phrase("The volume or mass. Several columns are added.")),
        "unit": Help(phrase("Unit"), phrase("A column that gives each row's unit.")),
        "source": Help(phrase("Source"), phrase("The column that names each row's source.")),
        "material": Help(phrase("Material"), phrase("The column that names each row's material or class.")),
        "haul": Help(phrase("Haul in the pit"), phrase("The column of distances driven in the pit.")),
        "rise": Help(phrase("Rise in the pit"), phrase("The column of heights climbed in the pit.")),
        "ignore": Help(phrase("Not used"), phrase("Columns to pass over, whatever their headings say.")),
    },
    "Cost": {
        "currency": Help(phrase("Currency"), phrase("Only a label: nothing is converted.")),
        "base": Help(phrase("Base rate"), phrase("For any haul up to the base distance."), MONEY_M3),
        "base_km": Help(phrase("Base distance"), phrase("The haul that the base rate covers."), "km"),
        "per_km": Help(phrase("Rate per km"), phrase("For each km beyond the base distance."), MONEY_M3),
        "per_m_rise": Help(phrase("Rate per metre of rise"), phrase("For each metre climbed."), MONEY_M3),
        "earthworks": Help(
            phrase("Earthworks"), phrase("To cut or bank natural ground for a ramp."), MONEY_M3
        ),
    },
    "Source": {
        "name": Help(phrase("Name"), phrase("As the schedule spells it, if that names sources.")),
        "at": _AT,
        "haul": Help(phrase("Haul in the pit"), phrase("Driven before this point."), "m"),
        "rise": Help(phrase("Rise in the pit"), phrase("Climbed before this point."), "m"),
        "moves": Help(phrase("Moves"), phrase("Where the pit's exit is in later periods.")),
    },
    "Pit": {
        "name": _NAME,
        "blocks": Help(
            phrase("Block model"), phrase("Each block's centre, size, tonnes or volume, period and class.")
        ),
        "columns": Help(
            phrase("Column names"),
            phrase("Those that are not recognised, such as period = SEQ, class = ARD."),
        ),
        "size": Help(phrase("Block size"), phrase("Such as 20 x 20 x 15, if the file gives none."), "m"),
        "waste": Help(phrase("Waste classes"), phrase("Those that go to dumps. The rest leave the site.")),
        "exit": Help(phrase("Exits"), phrase("Where trucks may leave the pit.")),
        "stand_off": Help(phrase("Stand-off"), phrase("In plan, between backfill and unmined rock."), "m"),
        "bench_height": Help(phrase("Bench height"), phrase("That of a whole block, if left empty."), "m"),
        "ramp_grade": Help(phrase("Ramp grade"), phrase("For hauls that no drawn road serves."), FRACTION),
        "road_width": Help(phrase("Road width"), phrase("Trucks use a berm that is at least so wide."), "m"),
    },
    "Exit": {"name": _NAME, "at": _AT},
    "Move": {
        "period": Help(phrase("From period"), phrase("The first period at the new place.")),
        "at": _AT,
    },
    "Road": {
        "file": Help(phrase("Centre lines"), phrase("Those with no elevations are laid on the terrain.")),
        "opens": _OPENS,
        "closes": _CLOSES,
        "one_way": Help(phrase("One way"), phrase("In the direction drawn.")),
    },
    "Entrance": {"name": _NAME, "at": _AT},
    "Zone": {
        "boundary": Help(phrase("Boundary"), phrase("A closed line inside the dump's boundary.")),
        "name": _NAME,
        "land_cost": Help(phrase("Land cost"), phrase("The dump's, if left empty."), MONEY_M2),
        "opens": _OPENS,
    },
    "Dump": {
        "name": _NAME,
        "footprint": Help(phrase("Toe"), phrase("A closed line round the foot of the dump.")),
        "design": Help(phrase("Design"), phrase("A finished surface, solids or strings, in place of a toe.")),
        "boundary": Help(phrase("Boundary"), phrase("The land on which a dump may be designed for you.")),
        "zone": Help(phrase("Land zones"), phrase("Parts of the boundary with their own price or date.")),
        "spare": Help(
            phrase("Spare room"), phrase("Beyond the schedule, in a dump designed for you."), FRACTION
        ),
        "top": Help(
            phrase("Top"), phrase("The final elevation, or the highest allowed. A design has its own."), "m"
        ),
        "lift_height": Help(phrase("Lift height"), phrase("Lifts are counted down from the top."), "m"),
        "face_angle": Help(phrase("Face angle"), phrase("Of each lift's face."), "°"),
        "berm_width": Help(phrase("Berm width"), phrase("At each lift's level."), "m"),
        "advance": Help(
            phrase("Advance"), phrase("In strips, a whole lift at a time, or in any order that is supported.")
        ),
        "strip_width": Help(phrase("Strip width"), phrase("Two blocks, if left empty."), "m"),
        "strips_per_stage": Help(phrase("Strips per stage"), phrase("For the staged method only.")),
        "lag": Help(
            phrase("Lag"),
            phrase("How far a lift stays behind the one beneath. A face's run plus 50 m, if left empty."),
            "m",
        ),
        "ramp_grade": Help(phrase("Ramp grade"), phrase("The steepest ramp: 0.08 is 8%."), FRACTION),
        "ramps": Help(
            phrase("Ramps"),
            phrase("Automatic, or your own 3D centre lines."),
        ),
        "phases": Help(
            phrase("Phases"),
            phrase("Automatic, 1 for the whole design at once, or a file of toes. With drawn ramps, 1."),
        ),
        "road_width": Help(
            phrase("Road width"), phrase("Of ramps and ways, with windrows. About 3.5 truck widths."), "m"
        ),
        "turn_radius": Help(phrase("Turn radius"), phrase("The tightest centre line."), "m"),
        "tip_height": Help(
            phrase("Tip height"),
            phrase("The highest face that waste is tipped over. 1.5 lifts, if left empty."),
            "m",
        ),
        "max_cut": Help(
            phrase("Deepest cut"),
            phrase("How far a ramp may be cut into, or built over, natural ground."),
            "m",
        ),
        "active_lifts": Help(
            phrase("Active lifts"), phrase("The most levels that trucks tip from in one period.")
        ),
        "after": Help(phrase("Starts after"), phrase("Earlier dumps that this one abuts or stands on.")),
        "entrance": Help(phrase("Entrances"), phrase("Where trucks leave the road for this dump.")),
        "azimuth": Help(
            phrase("Bearing of advance"),
            phrase("For parallel strips. If left empty, they fan out from the ramps."),
            "°",
        ),
        "opens": _OPENS,
        "closes": _CLOSES,
        "max_volume": Help(phrase("Most waste"), phrase("In any one period."), "m³"),
        "max_rise": Help(phrase("Most rise"), phrase("At any one place in one period."), "m"),
        "exclude": Help(phrase("No-go zone"), phrase("Ground that takes no waste and no trucks.")),
        "as_built": Help(phrase("As-built survey"), phrase("A surface of what is already tipped.")),
        "land_cost": Help(
            phrase("Land cost"),
            phrase("Of ground covered. It steers the plan only when cost is minimised."),
            MONEY_M2,
        ),
        "materials": Help(phrase("Materials taken"), phrase("All, if left empty.")),
        "stability": Help(phrase("Stability"), phrase("Only what differs from the project's stability.")),
        "closure_slope": Help(phrase("Closure slope"), phrase("To which the last faces are dozed."), "°"),
        "max_open_area": Help(
            phrase("Cap on open land"), phrase("Disturbed and not yet finished, on this dump."), "m²"
        ),
    },
    "Stability": {
        "waste": Help(phrase("Strength of the waste"), phrase("With none, stability is not assessed.")),
        "foundation": Help(
            phrase("Foundation layers"), phrase("From the ground down. Below them is rock, which holds.")
        ),
        "ru": Help(
            phrase("Pore-pressure ratio"), phrase("Water pressure over the weight above. Dry, if left empty.")
        ),
        "seismic": Help(phrase("Seismic coefficient"), phrase("Horizontal, as a share of gravity.")),
        "required": Help(
            phrase("Required factor"), phrase("The least factor of safety allowed in any period.")
        ),
        "min_depth": Help(
            phrase("Least depth of a slip"), phrase("Shallower slips are left out. 2 m, if left empty."), "m"
        ),
    },
    "Strength": _STRENGTH,
    "FoundationLayer": _STRENGTH
    | {"thickness": Help(phrase("Thickness"), phrase("Measured straight down."), "m")},
    "Material": {
        "name": Help(phrase("Name"), phrase("As the schedule spells it.")),
        "swell": Help(phrase("Swell"), phrase("m³ in the dump for each bank m³, after settling.")),
        "density": Help(
            phrase("Density"), phrase("In the bank. Needed for a schedule in tonnes, and for trucks."), "t/m³"
        ),
        "cover": Help(phrase("Cover"), phrase("Other material that must lie all round it."), "m"),
        "cover_within": Help(phrase("Cover within"), phrase("How long it may lie open."), phrase("periods")),
    },
    "Speed": {
        "grade": Help(phrase("Total grade"), phrase("The slope plus rolling resistance."), FRACTION),
        "loaded": Help(phrase("Speed, loaded"), phrase("At this grade."), "km/h"),
        "empty": Help(phrase("Speed, empty"), phrase("At this grade."), "km/h"),
    },
    "Truck": {
        "payload": Help(phrase("Payload"), phrase("Of one load."), "t"),
        "empty_mass": Help(phrase("Empty mass"), phrase("Of the truck alone."), "t"),
        "power": Help(phrase("Engine power"), phrase("Give this, or speeds by grade."), "kW"),
        "speeds": Help(
            phrase("Speeds by grade"), phrase("From the maker's chart, in place of engine power.")
        ),
        "efficiency": Help(
            phrase("Efficiency"), phrase("The share of engine power that reaches the wheels."), FRACTION
        ),
        "rolling_resistance": Help(phrase("Rolling resistance"), phrase("As a grade: 0.02 is 2%."), FRACTION),
        "max_speed": Help(phrase("Speed limit"), phrase("Anywhere on the site."), "km/h"),
        "max_speed_loaded": Help(phrase("Limit, loaded"), phrase("With a load."), "km/h"),
        "max_speed_downhill": Help(
            phrase("Limit, downhill"), phrase("Wherever the truck must brake."), "km/h"
        ),
        "max_speed_dump": Help(phrase("Limit on the dump"), phrase("Its ramps included."), "km/h"),
        "load_minutes": Help(phrase("Loading"), phrase("In each cycle."), "min"),
        "tip_minutes": Help(phrase("Tipping"), phrase("In each cycle."), "min"),
        "wait_minutes": Help(
            phrase("Waiting"), phrase("In each cycle, for queues and all else that is not modelled."), "min"
        ),
        "hours_per_year": Help(phrase("Hours a year"), phrase("That one truck works."), "h"),
        "fuel_per_kwh": Help(phrase("Fuel for work"), phrase("For each kWh that the engine gives."), "L/kWh"),
        "idle_fuel": Help(phrase("Fuel at idle"), phrase("Burnt all the time, on top."), "L/h"),
        "co2_per_litre": Help(phrase("CO₂ of fuel"), phrase("For each litre burnt."), "kg/L"),
        "max_hours": Help(
            phrase("Cap on truck hours"), phrase("For all trucks together, in each period."), "h"
        ),
        "cost_per_hour": Help(
            phrase("Cost of an hour"), phrase("To own and run one truck, without its fuel.")
        ),
        "fuel_price": Help(phrase("Fuel price"), phrase("For each litre.")),
    },
    "Export": {
        "blocks": Help(phrase("Block models"), phrase("One for each mine planning package.")),
        "surfaces": Help(phrase("Surfaces"), phrase("The ground at the end of each period.")),
        "surface_cell": Help(phrase("Surface cell"), phrase("Chosen to suit the site, if left empty."), "m"),
        "surface_tolerance": Help(
            phrase("Surface tolerance"), phrase("How far a DXF surface may depart from the grid."), "m"
        ),
        "lines": Help(phrase("Outlines and routes"), phrase("For CAD and GIS.")),
        "pack": Help(phrase("Pack for each period"), phrase("A printable page: what goes where, on a map.")),
        "paraview": Help(phrase("ParaView sequence"), phrase("A time step for each period.")),
    },
    "BlockExport": {
        "format": Help(phrase("Package"), phrase("Whose layout the file follows.")),
        "sub_blocks": Help(phrase("Sub-blocks"), phrase("Parts along x, y and z, such as 4 x 4 x 2.")),
        "axes": Help(phrase("Order of axes"), phrase("xy has the easting first, and yx the northing.")),
        "encoding": Help(phrase("Encoding"), phrase("Such as gbk or utf-8.")),
        "columns": Help(phrase("Column names"), phrase("New names, such as x = EAST, y = NORTH.")),
    },
}
HELP["ScheduleRef"] = HELP["FileRef"] | HELP["ScheduleRef"]

_CHOICES = {
    "work": phrase("Haul work"),
    "cost": phrase("Cost"),
    "hours": phrase("Truck hours"),
    "source": phrase("The source"),
    "entrance": phrase("The entrance"),
    "strips": phrase("In strips"),
    "lifts": phrase("Lift by lift"),
    "free": phrase("Freely"),
    "auto": phrase("Automatic"),
}


def choice_name(choice: object) -> str:
    return tr(_CHOICES[choice]) if isinstance(choice, str) and choice in _CHOICES else str(choice)
