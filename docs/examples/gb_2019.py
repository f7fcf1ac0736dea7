"""Great Britain, 9 August 2019: fit the first 40 s, then predict the rest. See docs/gb-2019.md.

Usage: python docs/examples/gb_2019.py FREQUENCY.csv CASE_FOLDER [START]
"""

import sys

import numpy as np
from scipy.optimize import least_squares

import sfr

START = "2019-08-09T15:52:33.5Z"
FIT_S, SHED_S, END_S = 40.0, 75.5, 90.0

# Reported by National Grid ESO. Times count from START.
DEMAND_MW, INERTIA_MW_S, BATTERY_MW = 29_000.0, 210_000.0, 472.0
HELD_MW = 1022.0 - BATTERY_MW  # primary response, outside batteries
FIRST_LOSS = sfr.Step(1481)
LATER_LOSSES = [sfr.Step(210, at_s=57.5), sfr.Step(187, at_s=84.5)]
AT_49_HZ_MW = 200.0
SHEDDING = sfr.SheddingStage(threshold_hz=48.8, delay_s=0.2, shed_mw=931)  # the delay is assumed

FULL_RESPONSE_PU = 0.5 / 50  # assumed: all response is called for at a fall of 0.5 Hz
RATING_MVA = 42_000.0  # any rating serves: only its product with H counts


def system(lag_s: float, load_damping: float) -> sfr.Case:
    """All machines as one, with one lag, beside all batteries as one."""
    machines = sfr.Unit(
        name="machines",
        pmax_mw=DEMAND_MW + HELD_MW,
        rating_mva=RATING_MVA,
        inertia_s=INERTIA_MW_S / RATING_MVA,
        droop_pu=FULL_RESPONSE_PU * RATING_MVA / HELD_MW,
        hp_fraction=0,
        reheat_s=lag_s,
    )
    batteries = sfr.Unit(
        name="batteries",
        kind="battery",
        pmax_mw=BATTERY_MW,
        rating_mva=BATTERY_MW,
        droop_pu=FULL_RESPONSE_PU,
        settings={"response_s": 0.5},  # assumed
    )
    return sfr.Case(
        name="gb-2019",
        units=(machines, batteries),
        load_mw=np.array([DEMAND_MW]),
        nominal_hz=50,
        load_damping=load_damping,
        load_shedding=(SHEDDING,),
    )


def respond(case: sfr.Case, events: list[sfr.Step]) -> sfr.Response:
    """The response on one common frequency."""
    return sfr.Scenario(case, events, model="sfr").respond(END_S)


def fit(measured: sfr.Trace) -> np.ndarray:
    """The arguments of `system`, by least squares on the first `FIT_S` seconds alone."""
    early = (measured.time_s >= 0) & (measured.time_s <= FIT_S)

    def error_hz(values: np.ndarray) -> np.ndarray:
        trace = respond(system(*values), [FIRST_LOSS]).trace
        model_hz = np.interp(measured.time_s[early], trace.time_s, trace.frequency_hz)
        return model_hz - measured.frequency_hz[early]

    guess, most = [8.0, 1.0], [1000.0, 10.0]
    found = least_squares(
        error_hz, guess, bounds=(0.01, most), x_scale=guess, diff_step=1e-3, ftol=1e-4
    )
    return found.x


def predict(case: sfr.Case) -> tuple[list[sfr.Step], sfr.Response]:
    """The whole sequence. The loss at 49 Hz comes when the model, not the record, gets there."""
    events = [FIRST_LOSS, *LATER_LOSSES]
    trace = respond(case, events).trace
    if (below := trace.frequency_hz < 49).any():
        events.append(sfr.Step(AT_49_HZ_MW, at_s=float(trace.time_s[below.argmax()])))
    return sorted(events, key=lambda event: event.at_s), respond(case, events)


def report(measured: sfr.Trace) -> sfr.Case:
    """Fit, predict, and print the errors."""
    values = fit(measured)
    case = system(*values)
    events, response = predict(case)
    print("Lag {:.1f} s, load damping {:.2f}".format(*values))
    print("  Events:", *(f"--step-mw {event.size_mw:g}@{event.at_s:g}" for event in events))
    print("  Shed:", *[f"{mw:g} MW at {at_s:.1f} s" for at_s, mw in response.shed] or ["nothing"])
    time_s, model_hz = response.trace.time_s, response.trace.frequency_hz
    for first_s, last_s in ((0, FIT_S), (FIT_S, SHED_S), (SHED_S, END_S)):
        later = measured.time_s > first_s
        record = sfr.Trace(measured.time_s[later], measured.frequency_hz[later])
        error = sfr.mismatch(response.trace, record, last_s)
        lowest = np.where((time_s > first_s) & (time_s <= last_s), model_hz, np.inf).argmin()
        print(
            f"  {first_s:g} to {last_s:g} s: error {error.rms_error_hz:.3f} Hz rms, "
            f"{error.largest_error_hz:+.3f} at worst; lowest {model_hz[lowest]:.3f} Hz at "
            f"{time_s[lowest]:.1f} s, measured {error.lowest_hz:.3f} at {error.lowest_time_s:g} s"
        )
    return case


def main(path: str, folder: str, start: str = START) -> None:
    """Report the fit, and write its case."""
    measured = sfr.read_measured(path, start)
    sfr.write_case(report(measured), folder)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
