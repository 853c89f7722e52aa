"""From a design's files and parameters to each trial's years of demand and weather."""

from mcrisk.resources.weather import Weather, prepare_weather

__all__ = ["Weather", "prepare_weather"]
