"""Fit more rows than the workers can hold, on a local Dask cluster. Needs the ``dask`` extra."""

import argparse
import time

import dask.array as da
from distributed import Client, LocalCluster

import skweibull as sw

SHAPE, SCALE, CHUNK = 1.7, 100.0, 2_000_000


def peak_megabytes() -> float:
    """The most memory that this worker has used, on Linux."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4e6 rows instead of 2e8")
    rows = 4_000_000 if parser.parse_args().quick else 200_000_000
    rng = da.random.default_rng(0)
    life = SCALE * rng.weibull(SHAPE, rows, chunks=CHUNK)
    limit = rng.uniform(0, 3 * SCALE, rows, chunks=CHUNK)
    t, event = da.minimum(life, limit), life <= limit
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **workers) as cluster,
        Client(cluster) as client,
    ):
        print(f"{rows:,} rows, {(t.nbytes + event.nbytes) / 1e9:.2f} GB, {workers}")
        model = sw.NewtonMenonWeibull()
        jobs = {
            "drawing the data once": lambda: t.sum().compute(),
            "fit": lambda: model.fit(t, event),
            "score": lambda: model.score(t, event),
        }
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            print(f"{name}: {time.perf_counter() - start:.1f} s")
        error = model.covariance_.diagonal() ** 0.5
        print(f"shape {model.shape_:.5f} +- {error[0]:.5f} (true {SHAPE})")
        print(f"scale {model.scale_:.4f} +- {error[1]:.4f} (true {SCALE})")
        print(f"peak memory of a worker: {max(client.run(peak_megabytes).values()):.0f} MiB")
