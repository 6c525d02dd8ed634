import pytest
from checkout import ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which the project does not ship."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return folder
