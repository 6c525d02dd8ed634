"""The method itself, for any problem. Nothing here knows of workflows or plots."""
