"""Each test in this folder runs on every case that a family lists."""

import pytest

from tests.contract.case import all_cases


@pytest.fixture(params=all_cases(), ids=lambda case: case.name)
def case(request):
    return request.param
