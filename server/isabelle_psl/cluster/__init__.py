"""A batch on the workers of a Dask cluster. Only `parcel` can be imported without Dask."""
