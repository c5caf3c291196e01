"""Runs recipes: their calls become tasks, and a task runs as fixed-shape tiles on threads, devices or a cluster."""
