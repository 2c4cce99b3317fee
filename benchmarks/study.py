"""CPU time of `simulate --methods paper` and of `reproduce`, scaled up from a few replicates.

Run `./run python benchmarks/study.py`. It takes about ten minutes. The minutes on two cores are
half the CPU minutes: they leave out starting the workers, and storing and summarising the results.
"""

import argparse
import time
from collections import Counter
from functools import partial

from analysis.study import Study
from analysis.study.replicate import run_replicate
from analysis.study.side import side_studies
from analysis.study.storage.inventory import Inventory
from analysis.study.storage.keys import CURVES
from tune_or_not_engine.storage.workers import start_pool


def cpu_minutes(study: Study, replicates: int) -> float:
    """Time some replicates of each kind of job, and scale to as many as the study has."""
    kinds, sizes = {}, Counter[tuple]()
    for job in Inventory(study).jobs():
        kind = job.data_key, *job.parts
        kinds.setdefault(kind, job)
        sizes[kind] += len(job.replicates)
    seconds, seen = 0.0, set()
    for kind, job in kinds.items():
        labels = [label for label in job.parts if label != CURVES]
        run = partial(run_replicate, study, job.scenario, labels=labels, curves=CURVES in job.parts)
        if job.data_key not in seen:  # the first replicate loads data and kernels
            run(0)
            seen.add(job.data_key)
        start = time.process_time()
        for replicate in range(replicates):
            run(job.replicates.start + 1 + replicate)
        seconds += (time.process_time() - start) * sizes[kind] / replicates
    return seconds / 60


def report(label: str, minutes: float) -> None:
    print(f"{label:26} {minutes:6.1f} CPU minutes {minutes / 2:6.1f} on two cores", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=3, help="of each scenario")
    count, whole, total = parser.parse_args().replicates, Study(), 0.0
    with start_pool(1) as pool:  # a worker as the study has them
        paper = pool.submit(cpu_minutes, Study(methods="paper"), count).result()
        report("simulate --methods paper", paper)
        for name, study in {"main": whole, **side_studies(whole)}.items():
            minutes = pool.submit(cpu_minutes, study, count).result()
            report(f"  {name}", minutes)
            total += minutes
    report("reproduce", total)


if __name__ == "__main__":
    main()
