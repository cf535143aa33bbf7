"""This package shows a calibration."""
