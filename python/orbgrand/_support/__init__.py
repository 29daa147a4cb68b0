"""Helpers that every package may use: checks, text, atomic files, intervals and figures. Private."""
