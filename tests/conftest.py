import os

# Two test processes share two cores, and no test opens a window.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest
from sklearn.base import clone


@pytest.fixture
def model(request):
    return clone(request.param)
