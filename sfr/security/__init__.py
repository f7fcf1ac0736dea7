"""Limits, contingencies, what each unit is credited, and the one verdict."""
