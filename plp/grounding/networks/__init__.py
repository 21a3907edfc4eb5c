"""Programs with a network: its variables are choices to the grounders, and tables afterwards."""
