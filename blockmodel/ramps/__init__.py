"""Real ramps: lay them out or check them, and find what trucks can build from them.

In: a `DumpShape`, its entrances, and drawn centre lines or none. Out: a `RampedDump`, whose shape has the
ramps cut out. Start at `ramped.build_in`; `automatic` draws the lines for "auto".
"""
