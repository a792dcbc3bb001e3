"""The types of plain arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Any  # a float or an array of them; results have the shape of the argument
