"""Ground programs and circuits as text and pictures."""
