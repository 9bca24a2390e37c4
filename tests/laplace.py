"""A high-precision reference for a Stack, from the exact solution in the Laplace domain.

It shares no method with matsym. It shoots across the layers with exponentials and Bessel functions, and
reads the moments off the Taylor series  s U(x, s) = u_inf - s w_1 + s^2 w_2 - ...,
where w_k = (u_inf - u_0) M_k / k!.
"""

from functools import cache

import mpmath


class Reference:
    """`digits` must cover what shooting loses: about one for each unit of Thiele or Peclet number.

    It knows nothing of existence: ask only for what exists.
    """

    def __init__(self, stack, order=2, digits=60):
        self.stack, self.order = stack, order
        self.mp = mp = mpmath.mp.clone()
        # Samples at s = step, 2 step, ... with a step far below every rate. Flow against an end can make
        # one slower by e^Peclet. Each order then costs as many digits as the step is small.
        decades = 40 + int((abs(stack.v) * stack.ell / stack.D).sum() / 2)
        mp.dps = digits + decades * (order + 2)
        self.step = mp.mpf(10) ** -decades / self._diffusion_time()
        self.edges = [
            mp.mpf(stack.x0) + mp.fsum(map(mp.mpf, stack.ell[:i])) for i in range(len(stack.ell) + 1)
        ]
        self.solve = cache(self._solve)

    def _diffusion_time(self):
        stack = self.stack
        return self.mp.mpf(float((stack.R * stack.ell).sum() * (stack.ell / stack.D).sum()))

    def steady(self, x):
        return float(self._series(lambda s: self.state(x, s)[0])[0])

    def moment(self, k, x):
        """Where u_inf = u_0 at x, the limit."""
        start = self.stack.initial[self._layer(x)]
        terms = self._series(lambda s: self.state(x, s)[0] - start / s)
        if abs(terms[0]) <= 1e-30 * abs(terms[1]) * self.step * 1e40 or not any(terms):
            carried = self.mp.mpf(self.stack.v[self._layer(x)]) * start
            terms = self._series(lambda s: self.state(x, s)[1] - carried / s)
        if abs(terms[k] / terms[0]) * self.step**k < 1e70 * self.mp.eps:
            return 0.0
        return float((-1) ** k * self.mp.factorial(k) * terms[k] / terms[0])

    def time_lag(self):
        terms = self._series(lambda s: self.state(self.stack.edges[-1], s)[1])
        return float(-terms[1] / terms[0])

    def mean_time(self):
        terms = self._series(self._uptake)
        return float(-terms[1] / terms[0])

    def remaining(self, x, time):
        """(u_inf - u) / (u_inf - u_0) at one time, by de Hoog's inversion."""
        final, start = self._series(lambda s: self.state(x, s)[0])[0], self.stack.initial[self._layer(x)]
        with self.mp.workdps(20):
            u = self.mp.invertlaplace(lambda s: self.state(x, s)[0], time, method="dehoog")
        return float((final - u) / (final - start))

    def state(self, x, s):
        """The transforms of u and of the flux J at x."""
        i = self._layer(x)
        on_edge = [edge for edge, given in zip(self.edges, self.stack.edges, strict=True) if given == x]
        return self._state(i, on_edge[0] if on_edge else self.mp.mpf(x), s, self.solve(s)[i])

    def _layer(self, x):
        return int((self.stack.edges[1:-1] < x).sum())

    def _series(self, transform):
        """The first Taylor coefficients of s * transform(s)."""
        mp, ranks = self.mp, range(1, self.order + 2)
        powers = mp.matrix([[rank**k for k in range(len(ranks))] for rank in ranks])
        samples = mp.matrix([rank * self.step * transform(rank * self.step) for rank in ranks])
        return [mp.re(term) / self.step**k for k, term in enumerate(mp.lu_solve(powers, samples))]

    def _numbers(self, i):
        stack = self.stack
        return [self.mp.mpf(column[i]) for column in (stack.D, stack.R, stack.v, stack.mu, stack.initial)]

    def _modes(self, i, x, s):
        """(u, J) for two solutions without sources in layer i; the first is regular at x = 0."""
        mp, d = self.mp, self.stack.d
        D, R, v, mu, _ = self._numbers(i)
        k = mp.sqrt((v / D) ** 2 / 4 + (mu + s * R) / D)
        if d == 0:
            rates = (v / D / 2 + k, v / D / 2 - k)
            pairs = [(mp.exp(r * (x - self.edges[i])), r * mp.exp(r * (x - self.edges[i]))) for r in rates]
        elif x == 0:
            pairs = [(1 if d == 1 else k, 0), (0, 0)]
        elif d == 1:
            i0, i1, k0 = mp.besseli(0, k * x), mp.besseli(1, k * x), self._bessel_k0(k * x)
            pairs = [(i0, k * i1), (k0, (k * i1 * k0 - 1 / x) / i0)]
        else:
            grows, falls = mp.sinh(k * x) / x, mp.exp(-k * x) / x
            pairs = [(grows, (k * mp.cosh(k * x) - grows) / x), (falls, -(k + 1 / x) * falls)]
        scales = [mp.exp(sign * k * self.edges[i]) if d else 1 for sign in (-1, 1)]
        return [(c * u, c * (v * u - D * slope)) for c, (u, slope) in zip(scales, pairs, strict=True)]

    def _bessel_k0(self, z):
        """By its power series, since mpmath's own is slow at whole orders."""
        mp = self.mp
        with mp.extradps(int(abs(z)) + 10):
            total, term, n, shift = 0, mp.one, 0, mp.log(z / 2) + mp.euler
            while n < abs(z) or abs(term) > mp.eps * abs(total):
                total, n = total - term * shift, n + 1
                term, shift = term * (z / 2 / n) ** 2, shift - mp.one / n
        return total

    def _level(self, i, s):
        _, R, _, mu, start = self._numbers(i)
        return R * start / (mu + s * R)

    def _state(self, i, x, s, weights):
        (u1, J1), (u2, J2) = self._modes(i, x, s)
        level, (c1, c2) = self._level(i, s), weights
        return level + c1 * u1 + c2 * u2, self.stack.v[i] * level + c1 * J1 + c2 * J2

    def _residual(self, end, i, outward, s, u, J):
        mp = self.mp
        data = end.final / s + mp.fsum(
            mp.mpc(amplitude) * mp.factorial(power) / (s + mp.mpc(rate)) ** (power + 1)
            for amplitude, power, rate in end.transients
        )
        return end.a * u + end.b * outward * (self.stack.v[i] * u - J) + end.c * (s * u - end.initial) - data

    def _solve(self, s):
        """The weights of the two modes in each layer."""
        stack, last = self.stack, len(self.stack.ell) - 1
        # A trial weight smaller than the true ones would lose digits.
        trial = (1 + 1 / abs(s)) / (self.step * self._diffusion_time())

        def left(weights):
            return self._residual(stack.left, 0, -1, s, *self._state(0, self.edges[0], s, weights))

        def shoot(first):
            second = 0
            if not (stack.d and stack.x0 == 0):
                second = trial * left((first, 0)) / (left((first, 0)) - left((first, trial)))
            weights = [(first, second)]
            for i in range(last):
                u, J = self._state(i, self.edges[i + 1], s, weights[i])
                u = (u - J / self.mp.mpf(stack.H[i])) / stack.theta[i] - self._level(i + 1, s)
                J -= stack.v[i + 1] * self._level(i + 1, s)
                (u1, J1), (u2, J2) = self._modes(i + 1, self.edges[i + 1], s)
                weights.append(
                    ((u * J2 - J * u2) / (u1 * J2 - J1 * u2), (J * u1 - u * J1) / (u1 * J2 - J1 * u2))
                )
            return weights, self._residual(
                stack.right, last, 1, s, *self._state(last, self.edges[-1], s, weights[-1])
            )

        (low, miss_low), (high, miss_high) = shoot(0), shoot(trial)
        share = miss_low / (miss_low - miss_high)
        return [
            [a + share * (b - a) for a, b in zip(*pair, strict=True)] for pair in zip(low, high, strict=True)
        ]

    def _uptake(self, s):
        """The transform of the integral of R (u - u_0) x^d, from the balance in each layer."""
        total, d = 0, self.stack.d
        for i, weights in enumerate(self.solve(s)):
            _, R, _, mu, start = self._numbers(i)
            inner, outer = self.edges[i : i + 2]
            inflow, outflow = (x**d * self._state(i, x, s, weights)[1] for x in (inner, outer))
            load = start * (outer ** (d + 1) - inner ** (d + 1)) / (d + 1)
            total += R * ((R * load + inflow - outflow) / (mu + s * R) - load / s)
        return total
