"""The process in which python-mip runs CBC. Reads pickled programs; writes pickled answers."""

import math
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any


def solve(program: dict[str, Any], gap: float, nodes: int, seconds: float) -> list[float] | None:
    import mip

    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.threads, model.max_mip_gap = 0, 1, gap
    model.max_mip_gap_abs = 1e-9
    columns = [
        model.add_var(lb=lower, ub=upper, obj=cost, var_type=mip.INTEGER if integer else mip.CONTINUOUS)
        for cost, lower, upper, integer in zip(
            *(program[k] for k in ("cost", "lower", "upper", "integer")), strict=True
        )
    ]
    start, index, value = program["start"], program["index"], program["value"]
    for row, (least, most) in enumerate(zip(program["least"], program["most"], strict=True)):
        terms = [columns[c] for c in index[start[row] : start[row + 1]]], value[start[row] : start[row + 1]]
        for sense, side in [("=", least)] if least == most else [(">", least), ("<", most)]:
            if math.isfinite(side):
                model.add_constr(mip.LinExpr(*terms, const=-side, sense=sense))
    status = model.optimize(max_seconds=seconds, max_nodes=nodes)
    if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
        return None
    return [column.x for column in columns]


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this process
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # CBC prints, whatever it is told
    jobs: queue.Queue[Any] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone, however it ended: stop even in mid-solve

    # On Windows, loading a library can block while another thread waits on standard input.
    import mip

    mip.Model(solver_name=mip.CBC)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(solve(*jobs.get()), answers)
        answers.flush()


if __name__ == "__main__":
    main()
