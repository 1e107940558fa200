"""Many bracketed roots at once.

`scipy.optimize.elementwise.find_root` does this job too, but its fixed cost per call is several
times that of a whole simulation step, and a run makes thousands of calls.
"""

from collections.abc import Callable

import numpy as np

from .inputs import Array


def find_roots(
    f: Callable[[Array, Array], Array], a: Array, b: Array, fa: Array, fb: Array, tol: Array
) -> Array:
    """Solve f(y, k) = 0 for each problem k, given its values `fa` and `fb` of opposite sign.

    This is Chandrupatla's method: inverse quadratic interpolation where the last three points
    make it safe, and bisection elsewhere. `a` is the newest point and `b` keeps the root bracketed.
    """
    with np.errstate(all="ignore"):  # finished problems divide by zero, harmlessly
        share = fa / (fa - fb)
        for _ in range(200):
            least = tol / abs(b - a)
            k = (least < 0.5).nonzero()[0]
            if len(k) == 0:
                break
            y, fy = a.copy(), fa.copy()
            y[k] = (a + np.fmin(np.fmax(share, least), 1 - least) * (b - a))[k]
            fy[k] = f(y[k], k)
            kept = (fy < 0) == (fa < 0)
            b, c = np.where(kept, (b, a), (a, b))
            fb, fc = np.where(kept, (fb, fa), (fa, fb))
            a, fa = y, fy
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            parabola = fa / (fb - fa) * fc / (fb - fc)
            parabola += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            share = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), parabola, 0.5)
    return np.where(abs(fa) < abs(fb), a, b)
