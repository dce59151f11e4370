"""ln life as a linear function of the covariates, with normal scatter between units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.fitting.random_effects.model import RandomEffects
from tribofit.fitting.sampling import deviation_ratio, lattice
from tribofit.forecasts.life.distribution import DrawnLives, Lives, LognormalLives, exp_life
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.wear_out.covariates import Covariate, design_of, service_row
from tribofit.laws.law import Floats
from tribofit.laws.wear import GAS_CONSTANT
from tribofit.results import Quantity


@dataclass(frozen=True)
class LifeRegression:
    """`variance` is that of ln life between units; `blur`, what noise adds to a unit's estimate."""

    covariates: Sequence[Covariate]
    log_lives: Floats
    coefficients: Floats
    covariance: Floats
    variance: float
    blur: float
    dof: int

    @classmethod
    def of_lives(cls, covariates: Sequence[Covariate], log_lives: Floats) -> "LifeRegression":
        design = design_of(covariates, len(log_lives))
        inverse = np.linalg.inv(design.T @ design).astype(float)
        coefficients = inverse @ design.T @ log_lives
        dof = len(log_lives) - len(coefficients)
        variance = float(np.sum((log_lives - design @ coefficients) ** 2)) / dof
        covariance = variance * inverse
        return cls(covariates, log_lives, coefficients, covariance, variance, 0.0, dof)

    @classmethod
    def of_effects(cls, covariates: Sequence[Covariate], model: RandomEffects) -> "LifeRegression":
        size = len(covariates) + 1
        covariance = model.covariance[:size, :size]
        variance = model.life_variance(service_row(covariates))
        blur = max(model.blur()[0, 0] + model.between[0, 0] - variance, 0.0)  # less the wander
        logs = model.effects[:, 0]
        return cls(covariates, logs, model.coefficients[0], covariance, variance, blur, model.dof)

    def lives(self, **changed: float) -> Lives:
        """The lives in service, or with some covariates `changed`."""
        row = service_row(self.covariates, **changed)
        median, stderr = float(row @ self.coefficients), float(np.sqrt(row @ self.covariance @ row))
        if self.blur <= 1e-3 * self.variance:
            return LognormalLives(median, float(np.sqrt(self.variance)), stderr, self.dof)
        first, second = lattice(4181)
        widening = deviation_ratio(self.dof, first)
        medians = np.append(median, median + stderr * widening * special.ndtri(second))
        scatters = self._scatters(np.append(self._best_widening(), widening))
        return DrawnLives(lambda score: medians + score * scatters)

    def _best_widening(self) -> float:
        """1 where the scatter is clear, and more where blur hides it: parts always scatter."""
        hidden = self.blur / (self.variance + self.blur) if self.blur else 1e-300
        # The chance that the draws put on no scatter is spread over the rest of them.
        possible = special.chdtr(self.dof, self.dof / hidden)
        level = special.chdtr(self.dof, self.dof) * possible
        return float(deviation_ratio(self.dof, 1 - level))

    def _scatters(self, widening: Floats) -> Floats:
        # The units show variance and blur together, so the sum is what is uncertain.
        return np.sqrt(np.maximum((self.variance + self.blur) * widening**2 - self.blur, 0))

    def results(self) -> dict[str, Quantity]:
        """The scatter of ln life, and the constant of each covariate's relation."""
        widening = deviation_ratio(self.dof, [0.025, 0.975])
        value, low, high = self._scatters(np.append(self._best_widening(), widening)).tolist()
        results = {"life_scatter": Quantity(value=value, low=low, high=high, unit="1")}
        for place, covariate in enumerate(self.covariates, start=1):
            name, factor, unit = {
                "power": (f"{covariate.name}_exponent", 1.0, "1"),
                "exponential": (
                    f"{covariate.name}_slope",
                    1.0,
                    covariate.unit and f"1/({covariate.unit})",
                ),
                "arrhenius": ("activation_energy", GAS_CONSTANT, "J/mol"),
            }[covariate.relation]
            value = factor * self.coefficients[place] / covariate.spread
            stderr = factor * np.sqrt(self.covariance[place, place]) / covariate.spread
            reach = stderr * special.stdtrit(self.dof, 0.975)
            results[name] = Quantity(
                value=value, stderr=stderr, low=value - reach, high=value + reach, unit=unit
            )
        return results

    def chart(self, place: int, scale: LifeScale) -> Chart:
        """Life over one covariate, with the others at their values in service."""
        covariate = self.covariates[place]
        ends = np.append(covariate.tested, covariate.service)
        x = np.linspace(ends.min(), ends.max(), 25)
        lives = [self.lives(**{covariate.name: value}) for value in x.tolist()]
        found = [(each.life(0.5), each.life(0.1)) for each in lives]
        numbers = [(median.value, median.low, median.high, b10.value) for median, b10 in found]
        median, low, high, b10 = np.array(numbers, dtype=float).T
        others = design_of(self.covariates, len(self.log_lives)) - service_row(self.covariates)
        others[:, place + 1] = 0
        units = exp_life(self.log_lives - others @ self.coefficients)
        label = covariate.name.replace("_", " ")
        return Chart(
            key=f"life_over_{covariate.name}",
            title=f"Life over {label}",
            x=Axis(label=label.capitalize(), unit=covariate.unit),
            y=Axis(label="Life", unit=scale.unit, log=True),
            series=[
                Series(label="Median", style="curve", x=x, y=median),
                Series(label="95 % confidence", style="confidence", x=x, low=low, high=high),
                Series(label="B10", style="guide", x=x, y=b10),
                Series(label="Tested units", style="points", x=covariate.tested, y=units),
            ],
            marks=[Mark(label="In service", axis="x", start=covariate.service)],
        )
