import pytest

from diodelab.procedures.config import (
    ConfigError,
    bundled_configs,
    load_bench,
    load_config,
    save_bench,
)


@pytest.mark.parametrize("name", bundled_configs())
def test_a_saved_bench_is_that_of_its_config(name, user_folder):
    assert save_bench(load_bench(name)).path.parent == user_folder
    whole, saved = load_config(name), load_bench(None)
    assert (saved.bench, saved.simulation) == (whole.bench, whole.simulation)
    others = whole.model_dump(mode="json", exclude={"bench", "simulation"})
    assert saved.config_for("test", **others) == whole


def test_saving_keeps_every_bench_before(user_folder):
    save_bench(load_bench("silicon"))
    save_bench(load_bench("thin-film"))
    save_bench(load_bench("perovskite"))
    assert load_bench(user_folder / "bench.old-1.yaml") == load_bench("silicon")
    assert load_bench(user_folder / "bench.old-2.yaml") == load_bench("thin-film")


def test_only_a_dry_run_does_without_a_saved_bench(user_folder):
    bench = load_bench(None, dry_run=True).bench
    assert (bench.light.source.kind, bench.reference) == ("manual", None)
    with pytest.raises(ConfigError, match="No bench is saved.*--bench CONFIG"):
        load_bench(None)
    assert not user_folder.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bench:\n  sourcemeter: {address: COM3}", "line 2: bench.sourcemeter.address"),
        ("bnech: {}", "did you mean 'bench'"),
        ("steps: []", "bench: is missing"),
        ("", "needs the section bench"),
    ],
)
def test_a_bad_bench_is_explained(tmp_path, text, message):
    (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(ConfigError, match=message):
        load_bench(tmp_path / "bench.yaml")
