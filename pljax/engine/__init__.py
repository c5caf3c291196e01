"""Turns jobs into fixed-shape tiles and runs them on threads, devices or a cluster.

A recipe is a generator: it yields a list of pieces and is sent their answers. The
scheduler packs the pieces of many recipes into tasks, and a task runs as tiles.
"""
