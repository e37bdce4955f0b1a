"""Everything that touches ArviZ, whose 0.x and 1.x differ.

It is slow to import, so that waits until needed.
"""

import warnings
from typing import Any

from fishfit.stock import Array


def arviz_module() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import
        import arviz
    return arviz


def container(groups: dict[str, dict[str, Array]], coords: dict[str, Any], dims: dict[str, list[str]]) -> Any:
    """`InferenceData` under ArviZ 0.x, and `DataTree` under 1.x."""
    arviz = arviz_module()
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)
