"""A batch on the workers of a Dask cluster. Only `job` can be imported without Dask."""
