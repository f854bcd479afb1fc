"""Styles, icon and lesson texts."""
