"""``hausflex check``: whether the study in this folder is fit to run."""


def check() -> None:
    """Validate params.yaml and the tables under data/, without running anything."""
    from pipeline.params.config import load_params
    from pipeline.runtime.console import say
    from pipeline.stages.check import check_study

    check_study(load_params())
    say("The params and tables are valid.")
