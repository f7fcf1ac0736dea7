"""Governor models, by the name that the `governor` column of `units.csv` gives them."""

from sfr.governors.base import Governor
from sfr.governors.gas import Gas
from sfr.governors.hydro import Hydro
from sfr.governors.inverter import Inverter
from sfr.governors.reheat import Reheat

GOVERNORS: dict[str, type[Governor]] = {
    "reheat": Reheat,
    "hydro": Hydro,
    "gas": Gas,
    "inverter": Inverter,
}
