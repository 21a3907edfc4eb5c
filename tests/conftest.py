import os

from hypothesis import HealthCheck, Phase, settings

# The examples are the same on every run. For a long search on new ones:
#     PLP_FRESH=1 PLP_EXAMPLES=5000 pytest
settings.register_profile(
    "plp",
    max_examples=int(os.environ.get("PLP_EXAMPLES", "120")),
    derandomize=not os.environ.get("PLP_FRESH"),
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],  # a smaller seed is not a smaller program
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("plp")
