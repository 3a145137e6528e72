"""The layout search: toes, tops, phases and ramps. `plan` runs it inside a design, and `design` on land.

In: a site, and its share of the waste. Out: `Trial`s, each a dump that is built on coarse blocks and priced
by a quick plan. Start at `phasing`, then `search`.
"""
