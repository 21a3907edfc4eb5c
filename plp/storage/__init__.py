"""Files that outlive a process: saved models, and what earlier releases stored."""
