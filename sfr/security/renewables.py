"""A sudden fall of wind and sun, which takes part of the farms' headroom with their output."""

from dataclasses import dataclass, replace

from sfr.case.events import Step
from sfr.case.point import OperatingPoint


@dataclass(frozen=True)
class RenewableLoss(Step):
    """A step that comes of losing this `fraction` of the wind and sun."""

    fraction: float = 0.0


def dimmed(point: OperatingPoint, fraction: float) -> OperatingPoint:
    """The point with this fraction gone of the headroom that curtailed farms respond from."""
    case, headroom_mw = point.case, point.power_room_mw()[1]
    farms = [n for n, u in enumerate(case.units) if (u.is_wind or u.is_solar) and headroom_mw[n]]
    if not (farms and fraction):
        return point
    units = list(case.units)
    for index in farms:
        most_mw = float(point.power_mw[index] + (1 - fraction) * headroom_mw[index])
        units[index] = units[index].replace(response_max_mw=most_mw)
    return replace(point, case=case.window(point.hour, point.hour).replace(units=units))
