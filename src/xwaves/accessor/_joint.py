"""The methods of ``ds.waves`` for joint distributions and their contours."""

import xarray as xr
from numpy.typing import ArrayLike

from xwaves.accessor._base import Base, Dims, dimensions, grouping, variables_for
from xwaves.conventions._contents import holds
from xwaves.conventions._doubts import warn_of_doubts
from xwaves.conventions._provenance import add_provenance, format_call
from xwaves.extremes._family import Method
from xwaves.extremes._model import Model
from xwaves.extremes.joint._contour import ContourMethod, contour
from xwaves.extremes.joint._fit import Dependence, JointModel, WavePeriod, default_period
from xwaves.extremes.samples._exposure import Exposure
from xwaves.extremes.samples._sampling import (
    Grouping,
)
from xwaves.reduce._groups import By, Sectors


class JointMethods(Base):
    """From sea states to joint fits and environmental contours."""

    def fit_joint(
        self,
        period: WavePeriod | None = None,
        *,
        distribution: str = "gengamma",
        method: Method | None = None,
        dependence: Dependence = "conditional",
        step: float = 0.5,
        min_count: int = 20,
        by: By = None,
        sectors: Sectors = 12,
        dim: Dims = None,
        years: float | None = None,
        rate: float | None = None,
    ) -> xr.Dataset:
        """Fit height and period together, from a series or from a table of both.

        Parameters
        ----------
        period : {"tz", "tp", "te", "tm01"}, optional
            By default the first of these that the data has.
        distribution, method
            The distribution of ``hs`` and its estimator, as in `fit`.
        dependence : {"conditional", "plackett"}, default "conditional"
            ``"conditional"``: given the height, the log period is normal, with mean
            ``mu_a + mu_b hs**mu_c`` and deviation ``sigma_a + sigma_b exp(sigma_c hs)``, by least
            squares over at least four height bins. ``"plackett"``: a lognormal period, tied to
            the height by the ``psi`` that has the data's rank correlation.
        step : float, default 0.5
            The width of those bins in m. A table keeps its own.
        min_count : int, default 20
            Bins with fewer sea states are left out.
        by, sectors, dim, years, rate
            As in `fit`.

        Returns
        -------
        xarray.Dataset
            The fit of ``hs`` and the parameters above; and along ``hs_bin``, ``bin_count``,
            ``log_period_mean`` and ``log_period_std``.

        References
        ----------
        Ochi (1998), eqs. 5.8-5.10 and 5.15-5.17.
        """
        ds = self._dated()
        exposure = Exposure(years, rate)
        height = Model.of(distribution, method, "all")
        model = JointModel(height, period or default_period(ds), dependence, step, min_count)
        data = ds if holds(ds, "table") else variables_for(ds, ["hs", model.period], by)
        joint = model.fit(data, Grouping(dimensions(dim), by, sectors), exposure)
        options: dict[str, object] = {"distribution": distribution, "method": height.method}
        options |= {"dependence": dependence, "step": step, "min_count": min_count}
        options |= {**grouping(by, sectors), "dim": dim}
        history = format_call("fit_joint", model.period, **options, **vars(exposure))
        return add_provenance(joint, ds, f"Joint distribution of hs and {model.period}", history)

    def contour(
        self,
        periods: ArrayLike,
        *,
        method: ContourMethod = "iform",
        risk: float = 1.0,
        points: int = 180,
    ) -> xr.Dataset:
        """Environmental contours of a joint fit.

        If the Dataset is not the result of `fit_joint`, `fit_joint()` is called with its defaults.

        Parameters
        ----------
        periods, risk
            As in `return_level`. The exceedance probability is ``risk / (rate * period)``.
        method : {"iform", "isorm", "highest_density"}, default "iform"
            With IFORM that is the probability beyond any one tangent in normal space, so the top of
            the contour is the return level of ``hs``. With the others it is the whole probability
            outside the contour, so they are wider.
        points : int, default 180
            The number of points on each contour.

        Returns
        -------
        xarray.Dataset
            ``hs`` and the period along ``return_period`` and ``point``.

        References
        ----------
        Winterstein et al. (1993); Chai and Leira (2018); Haselsteiner et al. (2017).
        """
        joint = self._dataset()
        joint = joint if holds(joint, "joint fit") else self.fit_joint()
        result = contour(joint, periods, method, risk, points)
        years = result["return_period"].values.tolist()
        step = format_call("contour", years, method=method, risk=risk, points=points)
        return warn_of_doubts(add_provenance(result, joint, "Environmental contours", step))
