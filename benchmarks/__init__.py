"""Paper experiments and peer comparisons. Run each as `python -m benchmarks.NAME`."""
