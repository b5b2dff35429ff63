"""What the symbolic classes offer but cannot compute. The package's root fills these in."""

from collections.abc import Callable
from typing import Any

scipy_distribution: Callable[[Any], Any]  # from a `Law` to a frozen scipy.stats distribution
