"""Patients' flow through an emergency department, a floor and an ICU (Erlendsdottir and others, 2021)."""
