"""Machine records, each reduced to E' behind X'd."""

from sfr.case import Unit
from sfr.formats.psse.dyr import DyrRecord
from sfr.formats.technology import SWING_DAMPING_PER_S

_ROUND = "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d Xl S(1.0) S(1.2)"
_SALIENT = "T'do T''do T''qo H D Xd Xq X'd X''d Xl S(1.0) S(1.2)"

#: Each model's values, in the order of the file.
MACHINES = {
    "GENCLS": "H D",
    "GENROU": _ROUND,
    "GENROE": _ROUND,
    "GENDCO": _ROUND + " Ta",
    "GENSAL": _SALIENT,
    "GENSAE": _SALIENT,
    "GENTRA": "T'do H D Xd Xq X'd S(1.0) S(1.2) AF",
    "GENTPJ1": "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d X''q Xl S(1.0) S(1.2) Kis",
}


def with_machine(unit: Unit, record: DyrRecord, source_pu: float, step_up_pu: float) -> Unit:
    """The unit with its rotor. ZX and XT, of the `.raw` file, are `source_pu` and `step_up_pu`.

    With H = 0, PSS/E means an infinite bus. That gets no rotor: it would make any event secure.
    """
    value = record.values(MACHINES[record.model].split())
    if value["H"] == 0:
        return unit
    reactance_pu = value.get("X'd", source_pu)
    if reactance_pu <= 0:
        name = "X'd" if "X'd" in value else "ZX in the .raw file"
        raise record.fault(f"{name} is {reactance_pu:g}, but it must be above 0.")
    return record.apply(
        unit,
        kind="machine",
        inertia_s=value["H"],
        damping_pu=value["D"],
        swing_damping_pu=0.0 if record.model == "GENCLS" else SWING_DAMPING_PER_S * value["H"],
        xd_prime_pu=reactance_pu + step_up_pu,
    )
