"""Sizing and dispatch of one perfectly known year, as a mixed-integer program.

`building.build` states the program, `search.search` solves it, and `outcome` prices and tabulates the answer.
"""
