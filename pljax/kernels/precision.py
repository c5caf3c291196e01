"""The settings of JAX under which the engine's kernels run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import jax
import jax.experimental


@contextmanager
def float64() -> Iterator[None]:
    """The JAX settings that the kernels need, for this thread and this block only."""
    # JAX 0.8 moved enable_x64 out of jax.experimental.
    enable_x64 = vars(jax if hasattr(jax, "enable_x64") else jax.experimental)["enable_x64"]
    with ExitStack() as stack:
        for setting in (
            enable_x64(True),
            jax.numpy_rank_promotion("allow"),
            jax.numpy_dtype_promotion("standard"),
            jax.debug_nans(False),
            jax.debug_infs(False),
            jax.disable_jit(False),
            jax.transfer_guard("allow"),
        ):
            stack.enter_context(setting)
        yield
