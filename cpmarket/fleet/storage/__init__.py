"""These modules schedule a study's stores (docs/storage.md), starting in schedule.py."""
