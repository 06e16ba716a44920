"""Arrays in, arrays out: Green functions, quadrature, operators and closures.

The membrane viscosity is 1 throughout, and a vector in the plane is a complex number.
"""

import sys

from quasi2d_cli.hydro.quadrature import tip_grid
from quasi2d_cli.hydro.strokes import curves, sine_wave

# A user's `Stroke` is made of these, and may import them as `hydro.curves` and so on.
sys.modules.update(
    {f"{__name__}.{m.__name__.rpartition('.')[2]}": m for m in (curves, sine_wave, tip_grid)}
)
