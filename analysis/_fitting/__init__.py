"""Nonlinear least squares on the diode model."""
