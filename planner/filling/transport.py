"""The transportation problem: how much of each stream goes to each group of blocks in each period.

Every linear program about streams starts from this one, and adds its own account of the room in the groups.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.solvers.linear import Builder


class Transport:
    """A program under construction, and the numbers of its rows and columns.

    `price` and `allowed` are by [group, stream, period], and `demand` by [stream, period]. Volumes may be in
    any one unit. A group receives exactly its `room`, by [group, period], less what is added to that row.
    """

    def __init__(
        self, demand: Floats, price: Floats | float, allowed: Bools, room: Floats | float = 0.0
    ) -> None:
        self.builder, self.shape = Builder(), allowed.shape
        self.arcs = group, stream, period = np.nonzero(allowed)
        self.flow = self.builder.columns(np.broadcast_to(price, self.shape)[self.arcs])
        self.demand = self.builder.rows(demand, demand)
        self.received = self.builder.rows(room, np.broadcast_to(room, self.shape[::2]))
        self.builder.add(self.demand[stream, period], self.flow)
        self.builder.add(self.received[group, period], self.flow)

    def slack(self, rows: Ints, penalty: Floats | float, sign: float = 1.0) -> Ints:
        """Columns that make up these rows, at a price."""
        columns = self.builder.columns(np.broadcast_to(penalty, rows.shape))
        self.builder.add(rows, columns, sign)
        return columns

    def limit_volume(self, dump: Ints, most: Floats) -> Ints:
        """Rows by [dump, period] for `max_volume`, from the dump of each group."""
        group, _, period = self.arcs
        rows = self.builder.rows(most=np.tile(most[:, None], self.shape[2]))
        self.builder.add(rows[dump[group], period], self.flow, np.isfinite(most)[dump[group]])
        return rows

    def limit_hours(self, hours: Floats | None, most: float = 1.0) -> Ints:
        """Rows by period for `max_hours`, from what each unit of flow takes. With None they are empty."""
        rows = self.builder.rows(most=np.full(self.shape[2], most))
        if hours is not None:
            self.builder.add(rows[self.arcs[2]], self.flow, hours[self.arcs])
        return rows

    def flows(self, solution: Floats) -> Floats:
        """[group, stream, period]"""
        flows = np.zeros(self.shape)
        flows[self.arcs] = solution[self.flow]
        return flows
