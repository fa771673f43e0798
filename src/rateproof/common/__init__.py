"""What every other package may use: errors, results, plots, progress and a worker process."""
