"""Which electrodes matter, and what fewer of them cost. See docs/training.md."""
