import pytest
from helpers import EXAMPLES, IS_FRESH
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("checks")

settings.register_profile(
    "plp",
    max_examples=EXAMPLES,
    derandomize=not IS_FRESH,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("plp")
