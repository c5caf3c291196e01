"""Pure JAX, one idea a file.

A batched kernel takes a named tuple and returns one. Every array in them has the lanes on its last axis.
"""

from typing import Any, TypeAlias

PerLane: TypeAlias = Any
"""A field of such a tuple: a JAX array inside the kernel, and outside it a NumPy array or one number for all lanes."""
