"""Three models whose implicit draws have closed forms."""
