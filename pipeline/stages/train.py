"""Train and export one technology's surrogate."""

from statistics import median_low

from pipeline import layout
from pipeline.fleet import coverage, learning
from pipeline.fleet.technologies import TECHNOLOGIES, technology
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.console import say
from pipeline.runtime.parallel import run_all
from surrogates import Surrogate
from surrogates.export import to_onnx, to_torchscript
from surrogates.training import train


def run(params: Params, model: str) -> None:
    model = technology(model).name
    settings, cases = getattr(params.surrogates, model), learning.case_names(params, "train")
    say(f"Training {settings.folds} folds of the {settings.preset} network on {len(cases)} case(s).")
    fleets = learning.fleets(model, cases, params.surrogates.training_years)
    constants = TECHNOLOGIES[model].balance_constants(params, fleets)
    trained = train(
        model,
        fleets,
        constants,
        settings,
        seed=params.seed,
        hold_out=not learning.case_names(params, "test"),
        map_folds=lambda fit, folds: run_all(fit, folds, params.parallel, "Folds"),
    )
    year = median_low(params.surrogates.training_years)
    tested = learning.held_out(Surrogate(to_onnx(trained.closed_loop())), params, year)
    notes = {
        "cases": {case: files.read_result(layout.case(case)).attrs for case in cases},
        "constants": constants,
        "covers": coverage.covered(model, params, cases),
        "scored_on": {"cases": list(tested["case"].unique()), "fleet_year": year},
        "tariff": params.tariff.model_dump(mode="json"),
    }
    loop = trained.closed_loop(scores=learning.scores(tested)["closed_loop"], notes=notes)
    files.write_csv(trained.losses, layout.plot(f"{model}_losses"))
    files.write_json({"training_seconds": round(trained.cpu_seconds)}, layout.metrics(f"training_{model}"))
    for path, export in ((layout.surrogate(model), to_torchscript), (layout.onnx(model), to_onnx)):
        with files.atomic(path) as draft:
            draft.write_bytes(export(loop))
