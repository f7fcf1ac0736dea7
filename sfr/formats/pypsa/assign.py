"""Leaving a schedule in the user's network, as `n.optimize()` leaves its results."""

import numpy as np

from sfr.case import Case, Schedule
from sfr.errors import InputError
from sfr.formats.pypsa.audit import SOLVER_ROUNDING, pin
from sfr.formats.pypsa.model import PypsaModel
from sfr.formats.pypsa.network import Network, calling_pypsa


def assign_schedule(network: Network, case: Case, schedule: Schedule) -> None:
    """Hold the schedule in PyPSA's model, and let PyPSA solve for the rest and store it.

    The duals of that model are those of a held dispatch, so they are not stored as prices.
    """
    external = case.external
    assert isinstance(external, PypsaModel)
    model = external.build_on(network, case)
    with calling_pypsa("store the schedule"):
        for band, variable, values in zip(
            (0.0, SOLVER_ROUNDING, SOLVER_ROUNDING),
            *pin(case, schedule, model, external.ports),
            strict=True,
        ):
            least, most = (
                np.nan_to_num(values - band, nan=-np.inf),
                np.nan_to_num(values + band, nan=np.inf),
            )
            variable.update(
                lower=variable.lower.copy(data=least), upper=variable.upper.copy(data=most)
            )
        status, condition = model.solve(
            "highs", io_api="direct", output_flag=False, mip_rel_gap=1e-6
        )
        if status != "ok":
            raise InputError(f"PyPSA's model does not accept the schedule: it is {condition}.")
        network.optimize.assign_solution()
        for component in network.components:
            for attribute, table in component.dynamic.items():
                if attribute == "marginal_price" or attribute.startswith("mu_"):
                    component.dynamic[attribute] = table.iloc[:, :0]
        network.optimize.post_processing()
