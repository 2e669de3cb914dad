"""A surrogate as a TorchScript file that needs only PyTorch, and an ONNX file that needs only its runtime."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import onnx
import torch
from onnx import compose, helper
from torch import Tensor, nn

from surrogates.closed_loop import ClosedLoop
from surrogates.description import NAME
from surrogates.runtimes import CHECKSUM, checksum

_OPSET = 17


@contextmanager
def _quietly() -> Iterator[None]:
    """PyTorch warns of both exporters' deprecation, and of every constant that it meets while tracing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def to_torchscript(loop: ClosedLoop) -> bytes:
    file = io.BytesIO()
    with _quietly():
        torch.jit.save(torch.jit.script(loop), file, _extra_files={NAME: loop.description})
    return _without_debug_records(file)


def _without_debug_records(archive: io.BytesIO) -> bytes:
    """They would tell whoever gets the file the paths on the machine that made it."""
    stripped = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(stripped, "w") as target:
        for entry in source.infolist():
            if not entry.filename.endswith(".debug_pkl"):
                target.writestr(zipfile.ZipInfo(entry.filename), source.read(entry), entry.compress_type)
    return stripped.getvalue()


def to_onnx(loop: ClosedLoop) -> bytes:
    """``ClosedLoop.run`` as a graph: ``prepare`` for all hours, a Scan of ``step``, and ``finish``."""
    hours, span = 2, loop.windows.back + loop.windows.ahead
    given = {
        "series": torch.ones(hours + span - 1, len(loop.input_names)),
        "known": torch.ones(hours, loop.known_count),
    }
    prepared, observed, rows = loop.prepare(*given.values())
    model = _trace(
        loop,
        "prepare",
        given,
        ["prepared", "observed", "rows"],
        {"series": {0: "span"}, "known": {0: "hours"}},
    )
    first_hour = {"state": loop.initial_state, "prepared": prepared[0], "observed": observed[0]}
    state, answer = loop.step(*first_hour.values())
    done = {"answers": torch.stack([answer] * hours), "states": torch.stack([state] * hours), "rows": rows}
    finish = _trace(loop, "finish", done, ["outputs"], {name: {0: "hours"} for name in done}).graph
    finish = compose.add_prefix_graph(finish, "finish/", rename_inputs=False, rename_outputs=False)
    graph, state_shape = model.graph, list(loop.initial_state.shape)
    graph.node.extend([_scan(_trace(loop, "step", first_hour, ["next", "answer"], {}).graph), *finish.node])
    graph.initializer.extend(finish.initializer)
    graph.input.append(_floats("state", state_shape))
    del graph.output[:]
    graph.output.extend(
        [_floats("outputs", ["hours", len(loop.output_names)]), _floats("next_state", state_shape)]
    )
    helper.set_model_props(model, {NAME: loop.description})
    onnx.checker.check_model(model)
    return _with_checksum(model)


def _scan(step: onnx.GraphProto) -> onnx.NodeProto:
    """It also keeps every hour's state."""
    step.node.append(helper.make_node("Identity", ["next"], ["kept"]))
    step.output.append(helper.make_value_info("kept", step.output[0].type))
    body, outputs = compose.add_prefix_graph(step, "step/"), ["next_state", "answers", "states"]
    return helper.make_node("Scan", ["state", "prepared", "observed"], outputs, body=body, num_scan_inputs=2)


class _Method(nn.Module):
    def __init__(self, loop: ClosedLoop, name: str) -> None:
        super().__init__()
        self.loop, self.name = loop, name

    def forward(self, *arguments: Tensor) -> tuple[Tensor, ...]:
        return getattr(self.loop, self.name)(*arguments)


def _trace(
    loop: ClosedLoop,
    method: str,
    inputs: Mapping[str, Tensor],
    outputs: list[str],
    free_axes: Mapping[str, Mapping[int, str]],
) -> onnx.ModelProto:
    file = io.BytesIO()
    with _quietly():
        torch.onnx.export(
            _Method(loop, method).eval(),
            tuple(inputs.values()),
            file,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=free_axes,
            opset_version=_OPSET,
            dynamo=False,
        )
    return onnx.load_from_string(file.getvalue())


def _floats(name: str, shape: Sequence[int | str]) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)


def _with_checksum(model: onnx.ModelProto) -> bytes:
    """ONNX has no checksum. Protobuf merges appended messages, so ours can follow what it covers."""
    content = model.SerializeToString()
    entry = onnx.StringStringEntryProto(key=CHECKSUM, value=checksum(content))
    return content + onnx.ModelProto(metadata_props=[entry]).SerializeToString()
