import os

from hypothesis import HealthCheck, settings

# PLP_EXAMPLES=5000 makes a longer search; the examples are the same on every run.
settings.register_profile(
    "plp",
    max_examples=int(os.environ.get("PLP_EXAMPLES", "120")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("plp")
