"""The `[fit.NAME]` section of a study."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from tribofit.channels import BODIES
from tribofit.errors import StudyError, nearest
from tribofit.fitting import FitOptions, formula
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.fitting.models import law_called
from tribofit.fitting.options import constraints_of
from tribofit.laws import LAWS, Law
from tribofit.settings import Names

_BY_PARAMETER = ("start", "fixed", "bounds", "free", "shared")


def _names_in(value: object) -> list[str]:
    """Of a key that has not been checked yet."""
    names = value if isinstance(value, list | tuple | dict) else [value]
    return [name for name in names if isinstance(name, str)]


class FitSpec(FitOptions):
    """Which laws to fit to which data, and for which groups of specimens."""

    data: str
    """The name of the data set."""
    model: Annotated[Names, Field(min_length=1)]
    """A law, a curve, a formula, "weibull" or "lognormal". Several are ranked."""
    x: Names = []
    """The input columns, by header or channel. Curves and formulas need them; a physical law finds
    its own."""
    y: str | None = None
    """The column to fit. For a wear law, it chooses among the measures of wear."""
    by: Names = []
    """Conditions that divide the tests into groups. Each group gets its own fit and forecast."""
    batch: Names | None = None
    """Labels, such as a batch or a pin, whose tests share an error and count together. Without it,
    they are found by their names; [] says that there are none."""
    body: str | None = None
    """The body whose wear is fitted, such as "ball" or "disc"."""
    weights: str | None = None
    """A column that multiplies the squared residuals, as 1/σ² does."""
    censored: str | None = None
    """For observed lives: the column that marks the parts that had not failed."""

    @property
    def models(self) -> list[str]:
        return list(dict.fromkeys(model.strip() for model in self.model))

    @property
    def of_lives(self) -> bool:
        return self.models[0] in LIFE_MODELS

    def laws(self) -> list[Law]:
        """The rival laws; none for a distribution of life."""
        return [] if self.of_lives else [law_called(m, self.x, self.order) for m in self.models]

    def physical_laws(self) -> list[Law]:
        """Those of wear or of friction, which find their own channels."""
        return [law for law in self.laws() if law.topic != "curve"]

    def options_for(self, law: Law) -> FitOptions:
        """The options that bear on `law`: rival laws need not have the same parameters."""
        options: dict[str, Any] = {key: getattr(self, key) for key in FitOptions.model_fields}
        for key in _BY_PARAMETER:
            if stated := options[key]:
                own = [name for name in stated if name in law.names]
                options[key] = {n: stated[n] for n in own} if isinstance(stated, dict) else own
        return FitOptions.model_construct(**options)

    @model_validator(mode="before")
    @classmethod
    def _quoted_headers_are_columns(cls, keys: Any) -> Any:
        """A header in backticks in a formula needs no mention in `x`."""
        if not isinstance(keys, dict):
            return keys
        models, x, *stated = (
            _names_in(keys.get(key)) for key in ("model", "x", "y", *_BY_PARAMETER)
        )
        taken = {name for names in (x, *stated) for name in names}
        quoted = dict.fromkeys(name for model in models for name in formula.quoted_names(model))
        new = [name for name in quoted if name not in taken]
        return keys | {"x": [*x, *new]} if new else keys

    @model_validator(mode="after")
    def _can_be_carried_out(self) -> Self:
        known = [*LAWS, *LIFE_MODELS]
        for model in self.models:
            if model.isidentifier() and model not in known:
                raise StudyError(f"model: There is no law '{model}'. {nearest(model, known)}")
        for key in ("x", "by"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise StudyError(f"{key}: a name stands twice.")
        if self.body is not None:
            self._check_body(self.body)
        if any(model in LIFE_MODELS for model in self.models):
            self._check_lives()
        else:
            self._check_columns()
            self._check_options()
        return self

    def _check_body(self, body: str) -> None:
        if body not in BODIES:
            raise StudyError(f"body: '{body}' is not a body. {nearest(body, BODIES)}")
        if not any(model in LAWS and LAWS[model].topic == "wear" for model in self.models):
            raise StudyError("body applies only to laws of wear. A curve takes the column in y.")

    def _check_lives(self) -> None:
        if others := [model for model in self.models if model not in LIFE_MODELS]:
            raise StudyError(f"model: {others[0]} cannot be ranked against a distribution of life.")
        if len(self.x) + (self.y is not None) > 1:
            raise StudyError("A distribution of life takes one column, of lives. Name it with y.")
        for key in (*FitOptions.model_fields, "weights", "batch"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise StudyError(f"{key} does not apply to a distribution of life.")

    def _check_columns(self) -> None:
        if self.censored is not None:
            raise StudyError(f"censored applies only to {' and '.join(LIFE_MODELS)}.")
        named = [LAWS[model] for model in self.models if model in LAWS]
        physical = [law for law in named if law.topic != "curve"]
        if not physical and not (self.x and self.y):
            raise StudyError("A curve or a formula needs its columns. Name them with x and y.")
        if len({law.topic for law in physical}) > 1:
            raise StudyError("model: laws of wear and of friction cannot be ranked together.")
        if len(self.models) > 1 and (alone := [w for w in named if w.pooling == "by_fleet"]):
            raise StudyError(
                f"model: {alone[0].name} learns its own shape, and cannot be ranked against "
                "curves. Name it alone."
            )
        if (curves := [law for law in named if law.topic == "curve"]) and len(self.x) > 1:
            raise StudyError(f"x: {curves[0].name} takes one column. For more, write a formula.")

    def _check_options(self) -> None:
        laws = self.laws()
        if self.order is not None and not any(law.of_order for law in laws):
            families = ", ".join(name for name, law in LAWS.items() if law.of_order)
            raise StudyError(f"order applies only to {families}.")
        valid = {name for law in laws for name in law.names}
        for key in _BY_PARAMETER:
            for name in getattr(self, key) or ():
                if name not in valid:
                    raise StudyError(
                        f"'{name}' in {key} is not a parameter of {' or '.join(self.models)}. "
                        + nearest(name, valid)
                    )
        for law in laws:
            fixed = constraints_of(law, self.options_for(law)).fixed
            if law.topic == "wear" and law.scale in fixed:
                raise StudyError(
                    f"fixed: {law.scale} is what the specimens measure. To use a known value, "
                    "state the law in the forecast."
                )
