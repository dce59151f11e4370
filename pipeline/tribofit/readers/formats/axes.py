"""Which axis of a force sensor bears the friction. That depends on how it is mounted."""

import numpy as np

from tribofit.readers.export import Glossary, Table


def friction_axis(table: Table, prefix: str = "", unit: str | None = None) -> Glossary:
    """Ff is the size of the friction force. Fx or Fy has its sign too, if it is that force."""
    x, y, total = names = [prefix + name for name in ("fx", "fy", "ff")]
    sizes = {
        name: np.abs(field.values)
        for field in table.fields
        if not field.is_text and (name := field.name) in names
    }
    axes = sorted(sizes.keys() & {x, y}, key=lambda name: (-np.nansum(sizes[name]), name))
    if total in sizes:
        slack = 0.05 * np.nansum(sizes[total])
        axes = [a for a in axes if np.nansum(np.abs(sizes[a] - sizes[total])) <= slack] or [total]
    return {name: ("friction_force" if name in axes[:1] else None, unit) for name in names}
