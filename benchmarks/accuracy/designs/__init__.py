"""Each module lists the `DESIGNS` of one table of the scoreboard, under its `TITLE`."""
