"""Any model that the user can simulate."""
