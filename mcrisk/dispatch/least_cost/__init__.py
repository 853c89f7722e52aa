"""Least-cost dispatch: each hour costs least together with the expected cost of what it leaves behind.

`outlook` sums up past years as chances of the next hour. `values` works backwards from those to what stored
energy and running units are worth. `operate` then runs a year by these values, seeing only the present.
Both choose among the `line_ups` of gensets, and price an hour by its `merit` order.
`water` gives reservoirs their values, from what `inflows` expects of the river.
"""
