"""The scoreboard: the worst bound of each design. A module of designs/ is a family."""
