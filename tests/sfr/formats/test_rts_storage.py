"""RTS-GMLC's battery and reactive limits."""

import pandas as pd
import pytest

from sfr import load_case
from tests.sfr.formats.samples import DATA, copy

_BATTERY = {"GEN UID": "S", "Unit Type": "STORAGE", "PMax MW": 50, "PMin MW": 0}
_BATTERY |= {"Fuel Price $/MMBTU": 0, "Pump Load MW": 40, "Storage Roundtrip Efficiency": 81}
_STORES = "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"


def test_the_battery_takes_its_volume_from_the_head_of_its_store(tmp_path):
    folder = copy(DATA / "rts", tmp_path)
    units = pd.read_csv(path := next(folder.rglob("gen.csv")))
    units = units.assign(**{"QMin MVAR": -5, "QMax MVAR": 9})
    pd.concat([units, units[:1].assign(**_BATTERY)]).to_csv(path, index=False)
    assert not load_case(folder).storage

    path.with_name("storage.csv").write_text(_STORES + "S,H,0.15,0.05,head\nS,T,9,9,tail\n")
    machine, *_, store = load_case(folder).units
    assert (store.energy_mwh, store.initial_mwh, store.final_mwh) == (150, 50, 50)
    assert (store.output_range_mw, store.responds) == ((-40, 50), False)
    assert store.charge_efficiency == store.discharge_efficiency == pytest.approx(0.9)
    assert (machine.qmin_mvar, machine.qmax_mvar) == (-5, 9)
