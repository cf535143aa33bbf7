"""The schedule of a study's stores (docs/storage.md). It starts in schedule.py."""
