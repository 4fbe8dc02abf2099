"""Run tasks in threads, in worker processes or on Dask. It knows nothing of geodata."""
