"""The joint inversion beside SciPy's `least_squares` on all 2P + 3 unknowns, and how it scales."""

import measure  # isort: skip

from datetime import timedelta

import numpy as np
from scipy.optimize import least_squares

import insarquake as iq

PAPER = {"smoothing": 0, "weights": "variance", "ramp": "none", "profile": False}


def full_problem(sets: list[iq.PairSet], truth: iq.AfterslipModel) -> np.ndarray:
    """Coseismic slip, amplitude, τ and the two rakes, with one row for every observation."""
    count = len(truth.mesh)
    tracks = []
    for pairs in sets:
        days, sigma = pairs.network.days(truth.time), pairs.points.sigma
        unit = iq.greens(truth.mesh, pairs.points) / sigma[:, None, None]
        tracks.append((unit, days[:, 0] < 0, np.maximum(days, 0), pairs.los / sigma))

    def parts(values: np.ndarray):
        slip, amplitude, (tau, *rakes) = np.split(values, [count, 2 * count])
        ways = np.array([np.cos(rakes), np.sin(rakes)]).T
        for unit, spans, days, data in tracks:
            terms = spans, np.diff(np.log1p(days / tau))[:, 0]
            slope = np.diff(-days / (tau * (tau + days)))[:, 0]
            along = [unit @ way for way in ways]
            across = [unit @ [-way[1], way[0]] for way in ways]
            yield (slip, amplitude), terms, slope, along, across, data

    def residual(values: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [
                (sum(np.outer(terms[k], along[k] @ slips[k]) for k in (0, 1)) - data).ravel()
                for slips, terms, _, along, _, data in parts(values)
            ]
        )

    def jacobian(values: np.ndarray) -> np.ndarray:
        return np.block(
            [
                [
                    *(np.kron(terms[k][:, None], along[k]) for k in (0, 1)),
                    np.kron(slope, along[1] @ slips[1])[:, None],
                    *(np.kron(terms[k], across[k] @ slips[k])[:, None] for k in (0, 1)),
                ]
                for slips, terms, slope, along, across, _ in parts(values)
            ]
        )

    start = np.array([*[1.0] * count, *[0.05] * count, 20, 2.0, 2.0])
    lowest = [*[0] * 2 * count, 0.01, -np.inf, -np.inf]
    return least_squares(residual, start, jacobian, (lowest, np.inf), x_scale="jac", ftol=1e-9).x


def against_scipy(truth: iq.AfterslipModel, sets: tuple[iq.PairSet, ...]) -> None:
    """All 499 pairs, on fewer points and patches, so that SciPy finishes."""
    mesh = truth.mesh.planes[0].mesh(5, 5)
    coarse = truth.replace(
        **{
            name: iq.SlipModel.from_rake(
                mesh, fine.slip.reshape(5, 3, 5, 3).mean(axis=(1, 3)), fine.mean_rake
            )
            for name, fine in (("coseismic", truth.coseismic), ("amplitude", truth.amplitude))
        }
    )
    white = [
        s.points.to_points(250).replace(covariance=None, noise=None, sigma=0.009) for s in sets
    ]
    small = [
        iq.simulate_pairs(coarse, points, s.network, shared=0, seed=seed)
        for seed, (points, s) in enumerate(zip(white, sets, strict=True))
    ]
    ours, plain = [], []
    fast = measure.best_time(
        lambda: ours.append(iq.fit_afterslip(small, mesh, truth.time, **PAPER))
    )
    slow = measure.best_time(lambda: plain.append(full_problem(small, coarse)), 1)
    model = ours[0].model
    assert abs(plain[0][-3] - model.tau) < 0.1 * ours[0].tau_std
    assert np.allclose(
        plain[0][:-3], np.append(model.coseismic.slip, model.amplitude.slip), atol=2e-3
    )
    assert np.allclose(np.degrees(plain[0][-2:]), ours[0].rakes.ravel(), atol=0.05)
    detail = f"{fast:.3f} s against {slow:.1f} s"
    measure.show(
        "Afterslip, 499 pairs, 25 patches: SciPy's time over ours",
        slow / fast,
        "×",
        "≥ 100",
        detail,
    )


def scaling(truth: iq.AfterslipModel, points: iq.Points, own_points: bool) -> None:
    def seconds(count: int) -> float:
        times = [truth.time + timedelta(days=day) for day in np.linspace(-2, 120, count // 4)]
        network = iq.build_network(times)
        network = network.select(np.argsort(np.diff(network.pairs)[:, 0], kind="stable")[:count])
        data = iq.simulate_pairs(
            truth, points.replace(covariance=None, noise=None, sigma=0.005), network
        )
        if own_points:
            random = np.random.default_rng(0)
            data = [data.pair(k).select(random.random(len(points)) < 0.6) for k in range(count)]
        return measure.best_time(lambda: iq.fit_afterslip(data, truth.mesh, truth.time), 1)

    few, many = seconds(40), seconds(400)
    what = (
        f"Afterslip, 400 pairs over 40, {'each on its own' if own_points else 'on shared'} points"
    )
    measure.show(what, many / few, "×", "≤ 10", f"{many:.1f} s against {few:.1f} s")


def main() -> None:
    truth, sets = iq.cases.sarpol_zahab_network()
    seconds = measure.best_time(lambda: iq.fit_afterslip(sets, truth.mesh, truth.time), 2)
    measure.show("Afterslip, 499 pairs, 225 patches, with both profiles", seconds, "s", "< 10")
    measure.show("Afterslip, the same: peak memory", measure.peak_megabytes(), "MB", "< 1000")
    for own_points in (False, True):
        scaling(truth, sets[0].points, own_points)
    against_scipy(truth, sets)


if __name__ == "__main__":
    main()
