"""Schedule seeded variants of `ieee118`, and check that none is falsely called secure.

    python benchmarks/variants.py [COUNT]

Each returned schedule is judged again by a route that shares no code with the loop or with the
replay's verdict: the minimum and maximum of 60 s traces. Exit code 1 means a false "secure".
"""

import sys
import time

import numpy as np

import sfr
import uc
import verification


def variant(seed: int) -> sfr.Case:
    """Other dynamics, reheat times of 4-11 s, 50 or 60 Hz, up to 50% wind, and other limits."""
    random, case = np.random.default_rng(seed), sfr.load_case("ieee118")
    units = [
        unit.replace(
            inertia_s=random.uniform(2, 9),
            droop_pu=random.uniform(0.03, 0.08),
            gain=random.uniform(0.85, 1.1),
            hp_fraction=random.uniform(0.15, 0.4),
            reheat_s=random.uniform(4, 11),
        )
        for unit in case.units
    ]
    nominal_hz, fall_hz = (50, 60)[seed % 2], round(random.uniform(0.35, 0.8), 2)
    rules = {"min_hz": nominal_hz - fall_hz, "step_fraction": round(random.uniform(0.06, 0.11), 3)}
    rules |= (
        {},
        {"n_1": True},
        {"max_rocof_hz_per_s": round(random.uniform(0.3, 0.6), 2)},
        {"min_settling_hz": nominal_hz - 0.4 * fall_hz, "infeed_loss_mw": 300},
        {"max_hz": nominal_hz + fall_hz, "load_loss_mw": 200},
    )[seed % 5]
    wind_share = random.uniform(0.1, 0.5)
    return case.replace(
        units=units,
        nominal_hz=nominal_hz,
        load_damping=float(random.choice([0, 1, 2])),
        wind_mw=case.wind_mw * wind_share * case.load_mw.sum() / case.wind_mw.sum(),
        wind_curtailment=True,
        security=sfr.Security(**rules),
    )


def least_margin_hz(case: sfr.Case, schedule: sfr.Schedule) -> float:
    """The tightest frequency margin of any trace; minus infinity if another limit is broken."""
    rules, margins_hz = case.security, []
    for hour in schedule.hours:
        point = sfr.operating_point(case, schedule=schedule, hour=hour)
        steps_mw = [rules.step_fraction * point.load_mw, rules.infeed_loss_mw]
        steps_mw.append(rules.load_loss_mw and -rules.load_loss_mw)
        events = [sfr.Step(size_mw) for size_mw in steps_mw if size_mw]
        events += [sfr.Trip(name) for name in point.online_units if rules.n_1]
        for response in sfr.respond_all([(point, e) for e in events], duration_s=60, traces=True):
            time_s, frequency_hz = response.trace.time_s, response.trace.frequency_hz
            steepest = abs(np.diff(frequency_hz) / np.diff(time_s)).max()
            if time_s[-1] < 60 or steepest > (rules.max_rocof_hz_per_s or np.inf):
                return -np.inf
            margins_hz += [
                frequency_hz.min() - rules.min_hz,
                (rules.max_hz or np.inf) - frequency_hz.max(),
                frequency_hz[-1] - (rules.min_settling_hz or 0),
            ]
    return min(margins_hz)


def main(count: int) -> int:
    """Print one row a variant, and return how many were falsely secure."""
    print("| Seed | Hz | Wind | Further rule | Cost | Gap | Margin, mHz | Time, s |")
    print("|---" * 8 + "|")
    false = 0
    for seed in range(count):
        case, began_s = variant(seed), time.perf_counter()
        rules = list(case.security.model_dump(exclude_defaults=True, exclude={"step_fraction"}))
        wind = case.wind_mw.sum() / case.load_mw.sum()
        row = f"| {seed} | {case.nominal_hz} | {wind:.0%} | {', '.join(rules[1:])} |"
        try:
            solution = verification.schedule(case)
        except uc.NoScheduleError as error:
            print(row, error, "|", flush=True)
            continue
        took_s, margin_hz = time.perf_counter() - began_s, least_margin_hz(case, solution.schedule)
        false += margin_hz < 0 or bool(verification.check_schedule(case, solution.schedule))
        figures = f"{solution.cost:,.0f} | {solution.gap:.2%} | {1e3 * margin_hz:.2f}"
        print(row, f"{figures} | {took_s:.0f} |", flush=True)
    print(f"\nFalsely secure: {false} of {count}.")
    return false


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 20) > 0)
