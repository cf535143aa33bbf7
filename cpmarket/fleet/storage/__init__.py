"""These modules schedule a study's stores (models/storage.md), starting in schedule.py."""
