"""Sending a recording through the monitor, and reporting what it decided."""
