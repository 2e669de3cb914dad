"""The two ways to run an exported surrogate. Each imports its library only when it is used."""

import hashlib
import io
import os
import warnings
import zipfile
import zlib
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from surrogates.description import NAME, Description
from surrogates.errors import SurrogateError

Table = NDArray[np.float32]
Run = Callable[[Table, Table, Table], tuple[Table, Table]]
"""``series``, ``known`` and ``state`` give the outputs and the next state; see ``ClosedLoop.run``."""

CHECKSUM = "hausflex_sha256"
_CHECKSUM_FRAME_BYTES = 4  # the Protobuf tags and lengths before the key


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def open_runtime(content: bytes, source: object) -> tuple[Run, Description]:
    return (_torchscript if content.startswith(b"PK") else _onnx)(content, source)


def _damaged(source: object) -> SurrogateError:
    return SurrogateError(
        f"{source} is damaged or no surrogate file. `dvc checkout -f` restores a study's own."
    )


def _onnx(content: bytes, source: object) -> tuple[Run, Description]:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # read at import; otherwise it reports to Microsoft
    import onnxruntime

    covered, found, rest = content.rpartition(CHECKSUM.encode())
    if not found or checksum(covered[:-_CHECKSUM_FRAME_BYTES]).encode() not in rest:
        raise _damaged(source)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # the network is too small to share
    options.log_severity_level = 3
    try:
        session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors have no common class
        raise SurrogateError(
            f"ONNX Runtime cannot load {source}; upgrade it and hausflex. {error}"
        ) from error

    names = [output.name for output in session.get_outputs()]

    def run(series: Table, known: Table, state: Table) -> tuple[Table, Table]:
        outputs, state = session.run(names, {"series": series, "known": known, "state": state})
        return outputs, state

    return run, Description.from_json(session.get_modelmeta().custom_metadata_map.get(NAME, ""), source)


def _torchscript(content: bytes, source: object) -> tuple[Run, Description]:
    description = Description.from_json(_archived_description(content, source), source)

    import torch

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r".*torch\.jit.*deprecated")
        try:
            module = torch.jit.load(io.BytesIO(content))
        except RuntimeError as error:
            raise SurrogateError(
                f"PyTorch cannot load {source}: {str(error).strip().splitlines()[0]}"
            ) from error

    def run(series: Table, known: Table, state: Table) -> tuple[Table, Table]:
        with torch.inference_mode(), torch.jit.optimized_execution(False):
            outputs, after = module.run(torch.tensor(series), torch.tensor(known), torch.tensor(state))
        return outputs.numpy(), after.numpy()

    return run, description


def _archived_description(content: bytes, source: object) -> bytes:
    """Checks the archive's checksums too, which PyTorch does not."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if archive.testzip() is None:
                names = [name for name in archive.namelist() if name.endswith(f"/extra/{NAME}")]
                return archive.read(names[0]) if names else b""
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        ValueError,
        RuntimeError,
        OverflowError,
    ):
        pass
    raise _damaged(source)
