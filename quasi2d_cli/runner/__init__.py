"""From points to results: workers, resuming and optimising.

`engine.execute` runs a spec. `scheduling` cuts its points into `tasks` and gives them to a pool
from `local_pools` or `dask_pool`. An optimiser or a fit solves its points through `solver`.
"""
