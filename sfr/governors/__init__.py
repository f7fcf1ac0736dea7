"""Governor models, by the name that the `governor` column of `units.csv` gives them."""

from sfr.governors.base import Governor
from sfr.governors.gas import Gas
from sfr.governors.gast import Gast
from sfr.governors.ggov1 import Ggov1
from sfr.governors.hydro import Hydro
from sfr.governors.hygov import Hygov
from sfr.governors.ieeeg1 import Ieeeg1
from sfr.governors.ieesgo import Ieesgo
from sfr.governors.inverter import Inverter
from sfr.governors.reheat import Reheat
from sfr.governors.tgov1 import Tgov1

GOVERNORS: dict[str, type[Governor]] = {
    "reheat": Reheat,
    "hydro": Hydro,
    "gas": Gas,
    "inverter": Inverter,
    "tgov1": Tgov1,
    "ieeeg1": Ieeeg1,
    "ieesgo": Ieesgo,
    "gast": Gast,
    "hygov": Hygov,
    "ggov1": Ggov1,
}
