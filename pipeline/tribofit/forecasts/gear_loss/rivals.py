"""The loss by each published law of an oiled mesh, where no test has chosen between them."""

from dataclasses import replace

import numpy as np

from tribofit.digits import format_number
from tribofit.forecasts.fits.draws import Drawn, quantity
from tribofit.forecasts.fits.stated import inline_fit
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.gear_loss.spec import BenedictKelley, Schlenk
from tribofit.forecasts.wording import shown
from tribofit.laws.friction import MISHARIN
from tribofit.notes import Note, listed
from tribofit.results import Forecast

_USUAL_ROUGHNESS = 0.4e-6  # m: Ra of ground flanks
_TELLING_RATIO = 2.0


def add_spread(forecast: Forecast, mesh: Mesh) -> None:
    """A caution where the forecast rests on one of these laws, and they disagree."""
    law = mesh.law
    if (mesh.fit and mesh.fit.statistics.n) or mesh.spec.kinematic_viscosity() is None:
        return
    schlenk = Schlenk.model_construct(model="schlenk", roughness=_USUAL_ROUGHNESS)
    rivals = [
        replace(mesh, law=Drawn.of(inline_fit({"model": MISHARIN.name}))),
        replace(mesh, law=law if isinstance(law, Schlenk) else schlenk),
        replace(mesh, law=BenedictKelley(model="benedict_kelley")),
    ]
    losses = {
        rival.law.model: float(loss)
        for rival in rivals
        if not rival.share_without_friction() and np.isfinite(loss := rival.power_loss(160)[0])
    }
    if len(losses) < 2:
        return
    forecast.results |= {f"power_loss_by_{name}": quantity(w, "W") for name, w in losses.items()}
    low, high = min(losses.values()), max(losses.values())
    each = [
        f"{shown(losses[name], 'W')} by {name}" for name in sorted(losses, key=losses.__getitem__)
    ]
    finding = (
        f"No test calibrates the friction. The published laws of an oiled mesh differ by a factor "
        f"of {format_number(high / low, 2)} for this pair: {listed(each)}."
    )
    if not isinstance(law, Schlenk):
        finding += f" For schlenk, Ra is taken as {shown(_USUAL_ROUGHNESS, 'm')}."
    rests_on_one = law.model in {rival.law.model for rival in rivals}
    forecast.add(
        Note(
            "laws-disagree",
            finding,
            "To narrow that, fit the friction to rolling and sliding tests of this oil.",
            severity="caution" if rests_on_one and high > _TELLING_RATIO * low else "ok",
            numbers={"lowest": low, "highest": high},
        )
    )
