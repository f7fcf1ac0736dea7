"""The network as the machines' internal voltages see it: E' behind X'd, then Kron reduction."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import splu

from sfr.case.point import OperatingPoint
from sfr.errors import InputError, listing
from sfr.simulation.newton import with_shunts
from sfr.simulation.power_flow import solve_power_flow
from sfr.support.arrays import ComplexArray, FloatArray, IntArray

_LAST_OF_EMF = 0.85


class Reduced(NamedTuple):
    """The network after some events. All but `coupling_mva` have one column an event.

    Each machine's power is Re(conj(z)·(C z)), with z = exp(jΔδ) and C = coupling + left·right:
    the reduced admittance, with the internal voltages multiplied in. A tripped machine's is zero.
    """

    coupling_mva: ComplexArray
    left: ComplexArray
    right: ComplexArray
    #: Each machine's part in making good what the first sag of voltage takes off the loads.
    pickup: FloatArray


class ReducedGrid:
    """One hour's power flow, with all but the `machines` (unit indices) turned into impedances.

    To hold its bus's voltage, a small machine with no reactive limits may be asked for many times
    its rating, and would slip a pole by itself. What it cannot give counts as assumed.
    """

    def __init__(self, point: OperatingPoint, machines: IntArray, *, within_rating: bool) -> None:
        case, count = point.case, len(point.case.buses)
        units = [case.units[index] for index in machines]
        if lacking := [unit.name for unit in units if unit.xd_prime_pu is None]:
            raise InputError(
                f"units.csv ({listing(lacking)}): the classical model needs xd_prime_pu."
            )
        self.point, self.machines, self.bus = point, machines, case.unit_bus[machines]
        rating_mva = np.array([unit.rating_mva for unit in units], dtype=float)
        bus_rating_mva = np.bincount(self.bus, rating_mva, count)
        self.flow = flow = solve_power_flow(point, bus_rating_mva > 0)

        share = rating_mva / bus_rating_mva[self.bus]
        self.power_mw = point.power_mw.copy()
        if point.own_slack:
            self.power_mw[machines] += share * flow.slack_mw[self.bus]
        supplied_mvar = (flow.injected_mva + flow.load_mva).imag
        self.stator = rating_mva / (1j * np.array([unit.xd_prime_pu for unit in units]))
        stated_mvar = flow.unit_mvar[:, machines]
        asked_mvar = np.clip(share * supplied_mvar[self.bus], *stated_mvar)
        able_mvar = np.array([-rating_mva, rating_mva])
        if not within_rating:  # then only an absorption that leaves next to no E' is refused
            able_mvar[0, asked_mvar > -_LAST_OF_EMF * abs(self.stator)], able_mvar[1] = (
                -np.inf,
                np.inf,
            )
        output_mvar = np.clip(asked_mvar, *np.where(np.isinf(stated_mvar), able_mvar, stated_mvar))
        output_mva = self.power_mw[machines] + 1j * output_mvar
        #: By bus, what the units are taken to supply of the power flow's Mvar.
        self.units_mvar = supplied_mvar - np.bincount(self.bus, asked_mvar - output_mvar, count)
        self.losses_mw = float(flow.injected_mva.real.sum())
        assumed_mvar = supplied_mvar - self.units_mvar * (bus_rating_mva > 0)
        self.assumed_mvar = float(abs(assumed_mvar).sum())
        unset = dict.fromkeys(
            u.bus for u, b in zip(units, self.bus, strict=True) if case.buses[b].voltage_pu is None
        )
        self.notes = (
            (f"buses.csv gives no voltage_pu for bus {listing(unset)}: taken as 1.",)
            if unset
            else ()
        )

        terminal_pu = flow.voltage_pu[self.bus]
        self.emf_pu = terminal_pu + (output_mva / terminal_pu).conj() / self.stator
        self.voltage_squared = abs(flow.voltage_pu) ** 2
        drawn_mva = -flow.injected_mva
        np.add.at(drawn_mva, self.bus, output_mva)
        self.shunt = drawn_mva.conj() / self.voltage_squared
        np.add.at(self.shunt, self.bus, self.stator)
        consumed_mw = np.maximum(flow.load_mva.real, 0)
        if not consumed_mw.any():
            consumed_mw = np.maximum(case.bus_share, 1e-9)
        self.step_share = consumed_mw / consumed_mw.sum()

    def _solve(
        self, step_mw: float, tripped: Collection[int], probed: IntArray
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The coupling; then the buses' voltages by internal voltage, and by `probed` current."""
        case, size = self.point.case, len(self.machines)
        gone = np.isin(self.machines, list(tripped))
        added_mw = step_mw * self.step_share
        for index in tripped:
            if not case.units[index].synchronous:
                added_mw[case.unit_bus[index]] += self.power_mw[index]
        shunt = self.shunt + added_mw / self.voltage_squared
        np.subtract.at(shunt, self.bus[gone], self.stator[gone])
        stator = np.where(gone, 0, self.stator)
        sources = np.zeros((len(shunt), size + len(probed)), dtype=complex, order="F")
        sources[self.bus, np.arange(size)] = stator
        sources[probed, size + np.arange(len(probed))] = 1
        factors = splu(with_shunts(case, shunt))
        divider, impedance = np.hsplit(factors.solve(sources), [size])
        reduced = np.diag(stator) - stator[:, None] * divider[self.bus]
        return self.emf_pu.conj()[:, None] * reduced * self.emf_pu, divider, impedance

    def after(self, step_mw: float, tripped: Collection[int]) -> Reduced:
        """After a load step and the trip of some units."""
        coupling, divider, _ = self._solve(step_mw, tripped, np.zeros(0, dtype=int))
        none = np.zeros((len(self.bus), 1), dtype=complex)
        return Reduced(coupling, none, none, self._pickup(divider, 0 * divider[:, :1], none))

    def after_each(self, trips: IntArray) -> Reduced:
        """After each of these units' trips, alone. Each is a change of rank one."""
        case, runs = self.point.case, np.arange(len(trips))
        rotor, buses = np.isin(trips, self.machines), case.unit_bus[trips]
        coupling, divider, impedance = self._solve(0.0, (), buses[~rotor])
        # The divider gains toward·handover. An inverter's trip adds a load at its bus.
        toward = np.empty((len(divider), len(trips)), dtype=complex)
        handover = divider[buses].T.copy()
        added = (self.power_mw[trips] / self.voltage_squared[buses])[~rotor]
        toward[:, ~rotor] = impedance
        handover[:, ~rotor] *= -added / (1 + added * toward[buses, runs][~rotor])
        # A machine's trip leaves its internal voltage to follow that of its bus.
        own = np.searchsorted(self.machines, trips[rotor]), runs[rotor]
        toward[:, rotor] = divider[:, own[0]]
        handover[:, rotor] /= 1 - handover[own]
        handover[own] = -1
        left = -(self.emf_pu.conj() * self.stator)[:, None] * toward[self.bus]
        left[own] += (self.emf_pu.conj() * self.stator)[own[0]]
        right = self.emf_pu[:, None] * handover
        return Reduced(coupling, left, right, self._pickup(divider, toward, handover))

    def _pickup(
        self, divider: ComplexArray, toward: ComplexArray, handover: ComplexArray
    ) -> FloatArray:
        """A current that is drawn at a bus comes from the machines as the divider says."""
        before_pu = self.flow.voltage_pu[:, None]
        after_pu = (divider @ self.emf_pu)[:, None] + toward * (self.emf_pu @ handover)
        drawn_mw = abs(self.shunt.real) + 1e-6 * self.step_share
        sag = abs(abs(after_pu) ** 2 - abs(before_pu) ** 2) + 1e-12
        current = drawn_mw[:, None] * sag / before_pu.conj()
        parts = abs(divider.T @ current + handover * (toward * current).sum(axis=0))
        return parts / parts.sum(axis=0)
