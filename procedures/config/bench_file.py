"""A bench without a cell or steps: that of any config, or the one saved for this PC."""

import os
from pathlib import Path
from typing import Any

import platformdirs
import yaml
from pydantic import ValidationError

from .base import Section
from .bench import Bench
from .loader import ConfigError, read_document, validate_config
from .messages import explain
from .root import Config
from .simulation import Simulation

_FOLDER_VARIABLE = "DIODELAB_CONFIG_DIR"
_FOR_A_FIRST_DRY_RUN = {"bench": {"sourcemeter": {"address": "GPIB0::24::INSTR"}}}
"""One SourceMeter, and a lamp that is set by hand."""


class BenchConfig(Section):
    """The sections of a config that say nothing of the cell or of what is measured."""

    bench: Bench
    simulation: Simulation = Simulation()

    def config_for(self, source: str, **sections: Any) -> Config:
        """A whole config, given `device`, `steps` and any others in plain form.

        Raises ConfigError, whose lines begin with `source`.
        """
        return validate_config(self.model_dump(mode="json") | sections, source)


def user_folder() -> Path:
    """Where this user's bench and its self-test are kept. It may not exist yet."""
    chosen = os.environ.get(_FOLDER_VARIABLE)
    return Path(chosen) if chosen else platformdirs.user_config_path("diodelab", appauthor=False)


def saved_bench_path() -> Path:
    return user_folder() / "bench.yaml"


def load_bench(source: str | os.PathLike[str] | None, dry_run: bool = False) -> BenchConfig:
    """The bench of a YAML file or of a bundled config, or with None the saved one.

    A dry run needs no saved one. Raises ConfigError.
    """
    if source is None:
        source = saved_bench_path()
        if not source.exists():
            if dry_run:
                return BenchConfig.model_validate(_FOR_A_FIRST_DRY_RUN)
            raise ConfigError(
                "No bench is saved on this PC. Name a config with --bench CONFIG, or save its "
                f"section `bench` as {source}. --dry-run needs neither."
            )
    document, lines = read_document(source)
    if not isinstance(document, dict):
        raise ConfigError(f"{source}: is not a config: it needs the section bench")
    of_a_run = Config.model_fields.keys() - BenchConfig.model_fields.keys()
    document = {key: value for key, value in document.items() if key not in of_a_run}
    try:
        return BenchConfig.model_validate(document)
    except ValidationError as error:
        raise ConfigError(explain(error, document, str(source), lines)) from None


def save_bench(config: BenchConfig) -> Path:
    """Make this the saved bench, and return its file. The one before is kept as bench.old.yaml."""
    document = config.model_dump(mode="json", exclude_unset=True)
    path = saved_bench_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(
        yaml.safe_dump(document, sort_keys=False, allow_unicode=True), encoding="utf-8"
    )
    if path.exists():
        path.with_suffix(".old.yaml").write_bytes(path.read_bytes())
    partial.replace(path)
    return path
