"""What the report, the workbook and the viewer call each column, method and objective."""

from typing import NamedTuple

from blockmodel.basics.messages import phrase, tr
from dumpplan.report.elements.amounts import currency_name


class Column(NamedTuple):
    heading: str  # marked with `phrase`; it may hold {currency}
    form: str = "whole"  # a key of sections.FORMS


COLUMNS = {
    "period": Column(phrase("Period")),
    "year": Column(phrase("Year"), "plain"),
    "dump": Column(phrase("Dump")),
    "phase": Column(phrase("Phase")),
    "lift": Column(phrase("Lift")),
    "source": Column(phrase("Source")),
    "entrance": Column(phrase("Entrance")),
    "material": Column(phrase("Material")),
    "volume": Column(phrase("Volume, m³")),
    "capacity": Column(phrase("Room at the start, m³")),
    "room_left": Column(phrase("Room left, m³")),
    "full": Column(phrase("Share used"), "share"),
    "haul": Column(phrase("Mean haul, m")),
    "rise": Column(phrase("Mean rise, m"), "tenths"),
    "block_haul": Column(phrase("Haul, m")),
    "work": Column(phrase("Haul work, m³·km")),
    "cost": Column(phrase("Cost, {currency}")),
    "earthworks_cost": Column(phrase("Earthworks, {currency}")),
    "total_cost": Column(phrase("Total cost, {currency}")),
    "first": Column(phrase("First period")),
    "last": Column(phrase("Last period")),
    "unit_cost": Column(phrase("Cost, {currency} per m³")),
    "hours": Column(phrase("Truck hours")),
    "fleet": Column(phrase("Trucks needed")),
    "fuel": Column(phrase("Fuel, litres")),
    "co2": Column(phrase("CO₂, tonnes")),
    "open_area": Column(phrase("Lying open at the end, m²")),
    "dump_haul": Column(phrase("Haul in the dump, m")),
    "haul_floor": Column(phrase("Its floor, m")),
    "ramp_length": Column(phrase("Ramps, m")),
    "room_taken": Column(phrase("Room they take, m³")),
    "room_unreached": Column(phrase("Room not reached, m³")),
    "ground_cut": Column(phrase("Cut in the ground, m³")),
    "ground_fill": Column(phrase("Banks on the ground, m³")),
    "active_lifts": Column(phrase("Lifts at work")),
    "levels": Column(phrase("Tipped from, m")),
    "tip_heads": Column(phrase("Tip heads")),
}
METHODS = {
    "baseline": phrase("Fill the nearest dump first, whole and lift by lift."),
    "nearest": phrase("Fill the nearest dump, then the next, lift by lift."),
    "greedy": phrase("Always tip in the cheapest block that may be started."),
    "staged": phrase("Solve one development stage at a time with a 0-1 model."),
    "optimal": phrase("Plan all periods together, and prove a lower bound."),
}
BASELINE = phrase("baseline")  # the name of that plan, as a method has one
OBJECTIVES = {"work": phrase("haul work"), "cost": phrase("cost"), "hours": phrase("truck hours")}


def heading(column: str, currency: str = "") -> str:
    return tr(COLUMNS[column].heading, currency=currency_name(currency))


def objective_name(objective: str, discount_rate: float) -> str:
    name = tr(OBJECTIVES[objective])
    return tr("discounted {objective}", objective=name) if discount_rate else name
