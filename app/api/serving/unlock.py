"""Makes `cached_property` in Python 3.11 behave as it does from 3.12 on."""

import sys
from contextlib import nullcontext
from functools import cached_property


def unlock_cached_properties() -> None:
    """Remove the lock that all instances of one of the app's classes share for each property.

    Work that is paused inside such a property would hold up every other request that needs it,
    and the event loop with them. Computing a value twice does no harm.
    """
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("app.")]
    classes = {each for m in modules for each in vars(m).values() if isinstance(each, type)}
    for owner in classes:
        if owner.__module__.startswith("app."):
            for member in vars(owner).values():
                if isinstance(member, cached_property) and "lock" in vars(member):
                    vars(member)["lock"] = nullcontext()
