import pytest

import pyomo_mlfg as mlfg
from tests.calibration.exports import PRICE, QUANTITY


@pytest.fixture
def calibrated(tmp_path):
    def run(quantity=QUANTITY, price=PRICE, base="gas-7", **options):
        for name, text in (("q.csv", quantity), ("p.csv", price)):
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return mlfg.calibrate(
            tmp_path / "q.csv", tmp_path / "p.csv", base, **{"quantity_scale": 1e-6} | options
        )

    return run
