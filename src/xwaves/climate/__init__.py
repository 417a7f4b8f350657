"""Descriptions of a wave climate: tables, statistics, spells, trends and validation."""
