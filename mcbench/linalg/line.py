"""The cost along a line of factors, from which a solver picks the length of its step."""

from typing import NamedTuple


class Line(NamedTuple):
    """The cost along a line of factors, as `Observed.along` gives it.

    A step t turns each entry's residual r into r - a t - b t^2.

    Attributes
    ----------
    ra, rb, aa, ab, bb : float
        The sums of these products over the entries.

    Examples
    --------
    >>> line = Line(ra=2.0, rb=0.0, aa=1.0, ab=0.0, bb=0.0)
    >>> line.change(line.ra / line.aa)
    -2.0
    """

    ra: float
    rb: float
    aa: float
    ab: float
    bb: float

    def change(self, t: float) -> float:
        """Return how much half the squared residual rises with a step.

        Parameters
        ----------
        t : float
            The length of the step.

        Returns
        -------
        float
            The rise, which is negative for a step that helps.
        """
        return t * (-self.ra + t * (self.aa / 2 - self.rb + t * (self.ab + t * self.bb / 2)))
