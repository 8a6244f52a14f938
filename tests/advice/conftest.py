import shutil

import pytest

from tests.reference_files import ROOT
from vpa2box.cli.main import main

EXAMPLES = ROOT / "legacy_inputs" / "examples"


@pytest.fixture(scope="session")
def assessed(tmp_path_factory):
    """The folder that `assess` wrote for the example stock. Its inputs are gone."""
    inputs, out = tmp_path_factory.mktemp("inputs") / "stock", tmp_path_factory.mktemp("assessed")
    shutil.copytree(EXAMPLES / "one-stock", inputs)
    flags = (
        "--catch 2000,4000 --reference F0.1 --replicates 40 --seed 7 --peels 2 --starts 2 --years 6 --quiet"
    )
    assert main(["assess", str(inputs / "stock.ctl"), "--out", str(out), *flags.split()]) == 0
    shutil.rmtree(inputs)
    return out
