"""Which load-shedding stages are a defence, and which are a failure."""

from sfr.case import Case, SheddingStage

_ROUNDING_MW = 1e-9


def _split(case: Case, hour: int) -> tuple[list[SheddingStage], list[SheddingStage]]:
    """The stages in the order that they act: those within `max_shed_mw`, and the rest."""
    stages = sorted(case.load_shedding, key=lambda stage: -stage.threshold_hz)
    load_mw = float(case.load_mw[case.row(hour)])
    left_mw = min(case.security_at(hour).max_shed_mw, load_mw)
    for count, stage in enumerate(stages):
        size_mw = stage.shed_mw or (stage.shed_fraction or 0.0) * load_mw
        if not left_mw or size_mw > left_mw + _ROUNDING_MW:
            return stages[:count], stages[count:]
        left_mw -= size_mw
    return stages, []


def first_barred_hz(case: Case, hour: int) -> float:
    """The threshold of the first stage that would shed more than is allowed; 0 if none would."""
    barred = _split(case, hour)[1]
    return barred[0].threshold_hz if barred else 0.0


def judged_case(case: Case) -> Case:
    """The case as it is replayed: a relay that may never act is a limit on the nadir instead.

    A failing hour then shows how far frequency would fall without that relay.
    """
    if not case.load_shedding:
        return case
    allowed, barred = max((_split(case, hour) for hour in case.hours), key=lambda s: len(s[0]))
    if not barred:
        return case
    floor_hz, by_hour = barred[0].threshold_hz, dict(case.security_by_hour)
    if "min_hz" in by_hour:
        by_hour["min_hz"] = by_hour["min_hz"].clip(min=floor_hz)
    security = case.security.replace(min_hz=max(floor_hz, case.security.min_hz or 0.0))
    return case.replace(security=security, security_by_hour=by_hour, load_shedding=allowed)
