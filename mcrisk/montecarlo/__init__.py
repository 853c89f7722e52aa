"""Many trials: their draws, batches, workers and checkpoints."""
