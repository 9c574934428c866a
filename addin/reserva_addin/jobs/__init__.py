"""What a button does: named input tables in, result pages out. A job knows nothing of its host."""

from reserva_addin.jobs import (
    calibration,
    capital,
    curves,
    nested,
    real_world,
    scenario_files,
    scenarios,
    studies,
    validation,
    valuation,
)
from reserva_addin.jobs.job import Job

#: In the order of the ribbon, which is also the order of the work.
JOBS: dict[str, Job] = {
    job.name: job
    for job in (
        curves.IMPORT,
        curves.FIT,
        *calibration.JOBS,
        scenarios.GENERATE,
        validation.VALIDATE,
        *scenario_files.JOBS,
        *real_world.JOBS,
        valuation.VALUE,
        capital.SCR,
        capital.AGGREGATE,
        *nested.JOBS,
        *studies.JOBS,
    )
}
