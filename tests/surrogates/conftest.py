from functools import cache

import pytest

from surrogates.export import to_onnx, to_torchscript
from surrogates.settings import Training
from surrogates.training import train
from tests.toy_fleets import CONSTANTS, toy_fleet


@pytest.fixture(scope="session")
def surrogate_file(tmp_path_factory):
    """The file of a surrogate that was briefly trained on a technology's toy fleet."""
    folder = tmp_path_factory.mktemp("surrogates")

    @cache
    def train_once(technology):
        settings = Training(folds=2, epochs=2, steps_per_epoch=80, batch_size=32)
        loop = train(
            technology, [toy_fleet(technology)], CONSTANTS[technology], settings, seed=0
        ).closed_loop()
        (folder / f"{technology}.pt").write_bytes(to_torchscript(loop))
        (folder / f"{technology}.onnx").write_bytes(to_onnx(loop))
        return folder / technology

    return lambda technology, suffix=".onnx": train_once(technology).with_suffix(suffix)
