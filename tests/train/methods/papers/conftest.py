import pytest

from train.methods.papers import dense_network, distil
from train.methods.recipes import hasan2025


@pytest.fixture(scope="module", autouse=True)
def short_training():
    """Made-up rhythms are soon learned."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distil, "LARGE_STUDENT_STEPS", 200)
        patch.setattr(distil, "QUERIES", 4000)
        patch.setattr(hasan2025, "SEARCHED_SETTINGS", 4)
        patch.setattr(dense_network, "PATIENCE_EPOCHS", 3)
        yield
