"""This folder answers what an analysis asks about many hours of a pool."""
