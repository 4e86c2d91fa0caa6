import shutil

import pytest

from tests.deploy.site import Site
from tests.requirements import require


@pytest.fixture
def site(tmp_path):
    require(shutil.which("openssl"), "openssl")
    made = Site(tmp_path)
    yield made
    made.close()
