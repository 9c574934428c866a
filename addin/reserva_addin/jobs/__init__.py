"""What a button does: named input tables in, result pages out. A job knows nothing of its host."""

from reserva_addin.jobs import capital, curves, scenarios, valuation
from reserva_addin.jobs.job import Job

#: In the order of the ribbon, which is also the order of the work.
JOBS: dict[str, Job] = {
    job.name: job
    for job in (
        curves.IMPORT,
        curves.FIT,
        scenarios.GENERATE,
        scenarios.VALIDATE,
        valuation.VALUE,
        capital.SCR,
    )
}
