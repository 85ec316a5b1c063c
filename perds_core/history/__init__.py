"""What past calls show: performance, standards and calibration."""
