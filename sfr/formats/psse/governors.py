"""Governor records, each mapped by a table onto a model in `sfr.governors`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sfr.case import Unit
from sfr.formats.psse.dyr import DyrRecord
from sfr.formats.psse.fields import unit_name
from sfr.governors.ieeeg1 import FRACTIONS

Values = dict[str, float]

#: The droop that stands for none in a GGOV1: 6 mHz from no load to full load, at 60 Hz.
ISOCHRONOUS_PU = 1e-4
_SHAFT = ("K1", "K3", "K5", "K7")


class NoResponseError(Exception):
    """The record is valid, but the unit gets no governor from it. The message says why."""


@dataclass(frozen=True)
class Mapped:
    """A governor's settings, and its lowest and highest steady power, on the unit's rating."""

    settings: Values
    low_pu: float
    high_pu: float
    deadband_pu: float = 0.0  # of speed


def _droop(gain: float) -> float:
    if gain == 0:
        raise NoResponseError("its gain is 0")
    return 1 / gain


def _rates(opening: float, closing: float) -> Values:
    if opening == 0 or closing == 0:
        raise NoResponseError("a rate limit of its valve is 0")
    return {"open_pu_per_s": opening, "close_pu_per_s": abs(closing)}


def _valve_limited(value: Values, unit: Unit) -> Mapped:
    return Mapped({}, value["VMIN"], value["VMAX"])


def _ieesgo(value: Values, unit: Unit) -> Mapped:
    return Mapped({"droop_pu": _droop(value["K1"])}, value["PMIN"], value["PMAX"])


def _ieeeg1(value: Values, unit: Unit) -> Mapped:
    fractions = [value[name] for name in _SHAFT]
    total = sum(fractions)
    if total <= 0:
        raise NoResponseError("its stages give it no power")
    settings = {"droop_pu": _droop(value["K"]), **_rates(value["UO"], value["UC"])}
    settings |= zip(FRACTIONS, fractions, strict=True)
    return Mapped(settings, total * value["PMIN"], total * value["PMAX"])


def _wsieg1(value: Values, unit: Unit) -> Mapped:
    """IEEEG1 with deadbands, and with a curve from the valve's position to its flow."""
    total = sum(value[name] for name in _SHAFT)
    flow_pu = (unit.snapshot_mw or 0.0) / (unit.rating_mva or 1.0) / (total or 1.0)
    points = {0.0: 0.0} | {
        value[f"GV{n}"]: value[f"PGV{n}"] for n in range(1, 6) if value[f"GV{n}"]
    }
    if max(points) < 1:
        points[1.0] = 1.0
    points[max(points) + 9] = points[max(points)] + 9 * (len(points) == 2)  # no curve: no end
    gates, flows = np.array(sorted(points.items())).T
    gate = float(np.interp(flow_pu, flows, gates))
    # IBLOCK 1, 2 and 3 turn a PMIN of 0, a PMAX of 0, or either into the starting position.
    low, high = (
        gate if value["IBLOCK"] in (code, 3) and not value[name] else value[name]
        for code, name in ((1, "PMIN"), (2, "PMAX"))
    )
    # One straight line through the starting point that nowhere moves further than the curve.
    moves = np.clip(gates, min(low, gate), max(high, gate)) - gate
    moves = moves[abs(moves) > 1e-6]
    slopes = (np.interp(gate + moves, gates, flows) - np.interp(gate, gates, flows)) / moves
    slope = float(min(slopes[slopes > 1e-9], default=0.0))
    straight = {name: value[name] * slope for name in ("K", "UO", "UC")}
    straight |= zip(("PMIN", "PMAX"), np.interp([low, high], gates, flows).tolist(), strict=True)
    mapped = _ieeeg1(value | straight, unit)
    # Until the valve first turns back, its backlash is a further deadband.
    return replace(mapped, deadband_pu=abs(value["db1"]) + abs(value["db2"] / value["K"]))


def _degov(value: Values, unit: Unit) -> Mapped:
    if value["K"] == 0:
        raise NoResponseError("its gain is 0")
    settings = {"droop_pu": value["DROOP"]} if value.get("DROOP") else {}  # none: isochronous
    return Mapped(settings, value["TMIN"], value["TMAX"])


def _hygov(value: Values, unit: Unit) -> Mapped:
    if (unit.snapshot_mw or 0.0) < 0:
        raise NoResponseError("it is pumping")
    low_pu, high_pu = (value["At"] * (value[gate] - value["qNL"]) for gate in ("GMIN", "GMAX"))
    return Mapped(_rates(value["VELM"], value["VELM"]), low_pu, high_pu)


def _ggov1(value: Values, unit: Unit) -> Mapped:
    """Rselect puts the droop on power (1), the valve (-1), the governor's output (-2) or none."""
    if value["Rselect"] not in (1, 0, -1, -2):
        raise NoResponseError("Rselect is not 1, 0, -1 or -2")
    if value["Kpgov"] == 0 or value["Kigov"] == 0 or value["Kturb"] == 0:
        raise NoResponseError("Kpgov, Kigov or Kturb is 0")
    base = value["Trate"] / (unit.rating_mva or 1.0) or 1.0
    gain, on_power = value["Kturb"] * base, value["Rselect"] > 0
    droop_pu = value["R"] * _droop(base if on_power else gain) * bool(value["Rselect"])
    droop_pu = droop_pu or ISOCHRONOUS_PU
    settings = {
        "droop_pu": droop_pu,
        # Electrical power is mechanical power less 2H·dω/dt, which acts as a delay of 2H·R.
        "governor_lag_s": 2 * (unit.inertia_s or 0.0) * droop_pu * on_power,
        "power_feedback": float(on_power),
        "power_feedback_s": value["Tpelec"] * on_power,
        "order_feedback": float(value["Rselect"] == -2),
        "error_below_pu": -value["minerr"],
        "proportional_gain": value["Kpgov"] * gain,
        "integral_gain_per_s": value["Kigov"] * gain,
        **_rates(value["Ropen"] * gain, value["Rclose"] * gain),
        "no_load_flow_pu": value["Wfnl"] * gain,
        "turbine_lag_s": value["Tb"] + value["Teng"],
    }
    low_pu, high_pu = (gain * (value[valve] - value["Wfnl"]) for valve in ("Vmin", "Vmax"))
    if value["Kpload"] or value["Kiload"]:
        high_pu = min(high_pu, max(value["Ldref"] * base, low_pu))
    return Mapped(settings, low_pu, high_pu, value["db"])


_IEEEG1 = (
    "JBUS M K T1=governor_lag_s T2=governor_lead_s T3=valve_s UO UC PMAX PMIN "
    "T4=stage1_s K1 K2 T5=stage2_s K3 K4 T6=stage3_s K5 K6 T7=stage4_s K7 K8"
)
_DEGOV = (
    "T1=governor_lag_s T2=governor_second_lag_s T3=governor_lead_s K=actuator_gain_per_s "
    "T4=actuator_lead_s T5=actuator_lag_s T6=actuator_second_lag_s TD=engine_delay_s TMAX TMIN"
)
#: The records whose governor has another's name.
_RUN_AS = {"WSIEG1": "ieeeg1", "DEGOV": "degov1"}


#: Each model's values in the order of the file, with the setting that takes a value as it is,
#: and the function that works out the rest.
GOVERNOR_RECORDS: dict[str, tuple[str, Callable[[Values, Unit], Mapped]]] = {
    "TGOV1": (
        "R=droop_pu T1=valve_s VMAX VMIN T2=turbine_lead_s T3=turbine_lag_s Dt=turbine_damping_pu",
        _valve_limited,
    ),
    "IEEEG1": (_IEEEG1, _ieeeg1),
    "WSIEG1": (
        f"{_IEEEG1} db1 err db2 GV1 PGV1 GV2 PGV2 GV3 PGV3 GV4 PGV4 GV5 PGV5 IBLOCK",
        _wsieg1,
    ),
    "DEGOV": (_DEGOV, _degov),
    "DEGOV1": (f"Feedback=power_feedback {_DEGOV} DROOP TE=power_feedback_s", _degov),
    "IEESGO": (
        "T1=governor_lag_s T2=governor_lead_s T3=valve_s T4=stage1_s T5=stage2_s T6=stage3_s "
        "K1 K2=past_stage1_fraction K3=past_stage2_fraction PMAX PMIN",
        _ieesgo,
    ),
    "GAST": (
        "R=droop_pu T1=valve_s T2=fuel_s T3=exhaust_s AT=load_limit_pu KT=load_limit_gain "
        "VMAX VMIN Dturb=turbine_damping_pu",
        _valve_limited,
    ),
    "HYGOV": (
        "R=droop_pu r=temporary_droop_pu Tr=reset_s Tf=filter_s Tg=servo_s VELM GMAX GMIN "
        "Tw=water_s At=turbine_gain Dturb=turbine_damping_pu qNL=no_load_flow_pu",
        _hygov,
    ),
    "GGOV1": (
        "Rselect Flag=fuel_follows_speed R Tpelec maxerr=error_above_pu minerr Kpgov Kigov Kdgov "
        "Tdgov Vmax Vmin Tact=valve_s Kturb Wfnl Tb Tc=turbine_lead_s Teng Tfload Kpload Kiload "
        "Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate db Tsa Tsb Rup Rdown",
        _ggov1,
    ),
}


def _layout(record: DyrRecord) -> dict[str, str]:
    words = GOVERNOR_RECORDS[record.model][0].split()
    return {name: setting for name, _, setting in (word.partition("=") for word in words)}


def governor_values(record: DyrRecord) -> Values:
    """A governor record's numbers, by PSS/E's names for them."""
    return record.values(list(_layout(record)), text=("M",))


def second_shaft(record: DyrRecord) -> str | None:
    """The unit on the low-pressure shaft of a cross-compound steam turbine."""
    bus = governor_values(record).get("JBUS")
    return unit_name(bus, record.fields[1]) if bus else None


def with_governor(unit: Unit, record: DyrRecord, first: Unit, nominal_hz: float | None) -> Unit:
    """The unit with its governor. `first` is the unit that the record names, and gives its base."""
    value, rating_mva = governor_values(record), unit.rating_mva or 0.0
    if unit.name != first.name:
        ratio = (first.rating_mva or 0.0) / rating_mva
        value |= {f"K{odd}": value[f"K{odd + 1}"] * ratio for odd in (1, 3, 5, 7)}
    mapped = GOVERNOR_RECORDS[record.model][1](value, unit)
    if mapped.deadband_pu and nominal_hz is None:
        raise record.fault(
            "its deadband needs the nominal frequency: give BASFRQ in the .raw file."
        )
    direct = {setting: value[name] for name, setting in _layout(record).items() if setting}
    return record.apply(
        unit,
        governor=_RUN_AS.get(record.model, record.model.lower()),
        deadband_hz=mapped.deadband_pu * (nominal_hz or 0.0),
        response_min_mw=mapped.low_pu * rating_mva,
        response_max_mw=mapped.high_pu * rating_mva,
        **direct,
        **mapped.settings,
    )
